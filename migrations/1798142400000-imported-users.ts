import type { MigrationInterface, QueryRunner } from 'typeorm';

export class ImportedUsers1798142400000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE users ADD external_id text COLLATE "C", ADD origin text;
      CREATE UNIQUE INDEX users_by_external_id ON users (lower(external_id), tenant_id, external_id)
        WHERE external_id IS NOT NULL;
      CREATE INDEX users_by_tenant ON users (tenant_id, id);

      ALTER TABLE sessions ADD external_id text;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE sessions DROP external_id;
      DROP INDEX users_by_tenant;
      ALTER TABLE users DROP external_id, DROP origin;
    `);
  }
}
