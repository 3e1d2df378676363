import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Services1797814800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE tenants
        ADD policy_overrides jsonb NOT NULL DEFAULT '{}',
        ADD revision integer NOT NULL DEFAULT 0;

      CREATE TABLE clients (
        id                    text COLLATE "C" PRIMARY KEY,
        tenant_id             uuid NOT NULL CONSTRAINT clients_tenant REFERENCES tenants,
        state                 text NOT NULL,
        permission            text,
        secret_hash           bytea,
        previous_secret_hash  bytea,
        previous_secret_until timestamptz,
        created_at            timestamptz NOT NULL
      );
      CREATE INDEX clients_by_tenant ON clients (tenant_id, id);
      INSERT INTO clients (id, tenant_id, state, created_at)
        SELECT id, id, 'active', created_at FROM tenants;

      ALTER TABLE sessions ADD created_by text;
      CREATE INDEX sessions_by_creator ON sessions (created_by)
        WHERE created_by IS NOT NULL AND end_reason IS NULL;
      CREATE INDEX sessions_by_client ON sessions (client_id)
        WHERE created_by IS NOT NULL AND end_reason IS NULL;

      CREATE TABLE opaque_tokens (
        hash       bytea PRIMARY KEY,
        session_id uuid NOT NULL CONSTRAINT opaque_tokens_session REFERENCES sessions ON DELETE CASCADE,
        issued_at  timestamptz NOT NULL,
        expires_at timestamptz NOT NULL
      );
      CREATE INDEX opaque_tokens_by_session ON opaque_tokens (session_id);
      CREATE INDEX opaque_tokens_by_expiry ON opaque_tokens (expires_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE opaque_tokens, clients;
      ALTER TABLE sessions DROP created_by;
      ALTER TABLE tenants DROP policy_overrides, DROP revision;
    `);
  }
}
