import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Core1797811200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE deployment (id uuid PRIMARY KEY);
      INSERT INTO deployment VALUES (gen_random_uuid());

      CREATE TABLE tenants (
        id         uuid PRIMARY KEY,
        slug       text NOT NULL,
        created_at timestamptz NOT NULL
      );
      CREATE UNIQUE INDEX tenants_by_slug ON tenants (slug);
      INSERT INTO tenants VALUES (gen_random_uuid(), 'default', now());

      CREATE TABLE users (
        id             uuid PRIMARY KEY,
        tenant_id      uuid NOT NULL CONSTRAINT users_tenant REFERENCES tenants,
        email          text COLLATE "C" NOT NULL,
        email_verified boolean NOT NULL,
        password_hash  text NOT NULL,
        role           text NOT NULL,
        disabled       boolean NOT NULL,
        created_at     timestamptz NOT NULL
      );
      CREATE UNIQUE INDEX users_by_email ON users (tenant_id, email);
      CREATE INDEX users_admins ON users (tenant_id) WHERE role = 'admin';

      CREATE TABLE signing_keys (
        kid                text PRIMARY KEY,
        sealed_private_key bytea NOT NULL,
        created_at         timestamptz NOT NULL,
        signs_from         timestamptz NOT NULL
      );

      CREATE TABLE sessions (
        id                   uuid PRIMARY KEY,
        tenant_id            uuid NOT NULL,
        user_id              text NOT NULL,
        client_id            text NOT NULL,
        scopes               text[] NOT NULL,
        family_hash          bytea NOT NULL,
        rotation_hash        bytea NOT NULL,
        previous_hash        bytea,
        rotation_salt        bytea,
        rotated_by_hash      bytea,
        idempotency_key_hash bytea,
        user_agent           text,
        device_info          text NOT NULL,
        device_type          text NOT NULL,
        device_id            text,
        device_name          text,
        ip_address           text,
        city                 text,
        country              text,
        created_at           timestamptz NOT NULL,
        last_activity        timestamptz NOT NULL,
        last_refreshed_at    timestamptz,
        expires_at           timestamptz NOT NULL,
        refresh_expires_at   timestamptz NOT NULL,
        idle_timeout         double precision NOT NULL,
        ends_at              timestamptz NOT NULL,
        end_reason           text
      );
      CREATE INDEX sessions_by_user ON sessions (tenant_id, user_id);
      CREATE INDEX sessions_by_end ON sessions (tenant_id, ends_at);

      CREATE TABLE revocations (
        session_id uuid PRIMARY KEY,
        tenant_id  uuid NOT NULL,
        until      timestamptz NOT NULL,
        txid       bigint NOT NULL
      );
      CREATE INDEX revocations_by_txid ON revocations (txid);
      CREATE INDEX revocations_by_until ON revocations (until);

      CREATE TABLE audit_events (
        seq         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        id          uuid NOT NULL,
        tenant_id   uuid NOT NULL,
        type        text NOT NULL,
        routine     boolean NOT NULL,
        occurred_at timestamptz(3) NOT NULL,
        user_id     text,
        session_id  uuid,
        actor_type  text NOT NULL,
        actor_id    text,
        ip_address  text,
        device_info text,
        details     jsonb NOT NULL
      );
      CREATE INDEX audit_events_by_tenant ON audit_events (tenant_id, occurred_at, seq);
      CREATE INDEX audit_events_by_type ON audit_events (tenant_id, type, occurred_at, seq);
      CREATE INDEX audit_events_by_user ON audit_events (tenant_id, user_id, occurred_at, seq);
      CREATE INDEX audit_events_notable_by_user ON audit_events (tenant_id, user_id, occurred_at, seq)
        WHERE NOT routine;
      CREATE INDEX audit_events_by_session ON audit_events (session_id, occurred_at, seq);
      CREATE INDEX audit_events_by_age ON audit_events (tenant_id, routine, occurred_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      'DROP TABLE audit_events, revocations, sessions, signing_keys, users, tenants, deployment',
    );
  }
}
