import type { MigrationInterface, QueryRunner } from 'typeorm';

export class BrandAndLanguages1798153200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE tenants ADD logo bytea, ADD logo_hash text');
    await runner.query('ALTER TABLE users ADD locale text');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE users DROP locale');
    await runner.query('ALTER TABLE tenants DROP logo, DROP logo_hash');
  }
}
