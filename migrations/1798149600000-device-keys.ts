import type { MigrationInterface, QueryRunner } from 'typeorm';

export class DeviceKeys1798149600000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE clients ADD require_dpop boolean NOT NULL DEFAULT false;
      ALTER TABLE authorization_codes ADD dpop_jkt text;

      ALTER TABLE sessions ADD bound_key jsonb, ADD spent_proofs jsonb;
      CREATE INDEX sessions_bound ON sessions (tenant_id, ends_at)
      WHERE bound_key IS NOT NULL AND parent_id IS NULL;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE sessions DROP bound_key, DROP spent_proofs;
      ALTER TABLE authorization_codes DROP dpop_jkt;
      ALTER TABLE clients DROP require_dpop;
    `);
  }
}
