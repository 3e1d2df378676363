import type { MigrationInterface, QueryRunner } from 'typeorm';

export class PasskeysAndProviders1798138800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE users ADD provider_groups text[] NOT NULL DEFAULT '{}';
      CREATE TRIGGER users_provider_groups AFTER UPDATE OF provider_groups ON users
      FOR EACH ROW EXECUTE FUNCTION note_profile_change();

      ALTER TABLE sessions ADD opened_with jsonb;

      CREATE TABLE spent_proofs (
        hash       bytea PRIMARY KEY,
        expires_at timestamptz NOT NULL
      );
      CREATE INDEX spent_proofs_by_expiry ON spent_proofs (expires_at);

      CREATE TABLE passkeys (
        id               uuid PRIMARY KEY,
        tenant_id        uuid NOT NULL,
        user_id          uuid NOT NULL CONSTRAINT passkeys_user REFERENCES users ON DELETE CASCADE,
        credential_id    text NOT NULL,
        public_key       bytea NOT NULL,
        counter          double precision NOT NULL,
        transports       text[] NOT NULL,
        is_synced        boolean NOT NULL,
        name             text NOT NULL,
        added_in_session uuid,
        created_at       timestamptz NOT NULL,
        last_used_at     timestamptz
      );
      CREATE UNIQUE INDEX passkeys_by_credential ON passkeys (tenant_id, credential_id);
      CREATE INDEX passkeys_by_user ON passkeys (user_id);

      CREATE TABLE providers (
        id            text PRIMARY KEY,
        tenant_id     uuid NOT NULL CONSTRAINT providers_tenant REFERENCES tenants,
        type          text NOT NULL,
        name          text NOT NULL,
        issuer        text NOT NULL,
        client_id     text NOT NULL,
        client_secret bytea NOT NULL,
        scopes        text[] NOT NULL,
        groups_claim  text,
        restrict_to   text[] NOT NULL,
        admits_users  boolean NOT NULL,
        is_exclusive  boolean NOT NULL,
        is_deleting   boolean NOT NULL,
        created_at    timestamptz NOT NULL
      );
      CREATE INDEX providers_by_tenant ON providers (tenant_id);

      CREATE TABLE identities (
        id               uuid PRIMARY KEY,
        tenant_id        uuid NOT NULL,
        user_id          uuid NOT NULL CONSTRAINT identities_user REFERENCES users ON DELETE CASCADE,
        provider_id      text CONSTRAINT identities_provider REFERENCES providers,
        issuer           text NOT NULL,
        subject          text NOT NULL,
        email            text,
        groups           text[] NOT NULL,
        added_in_session uuid,
        created_at       timestamptz NOT NULL,
        last_used_at     timestamptz
      );
      CREATE UNIQUE INDEX identities_by_subject ON identities (tenant_id, issuer, subject, provider_id);
      CREATE INDEX identities_by_user ON identities (user_id);
      CREATE INDEX identities_by_provider ON identities (provider_id);

      CREATE TABLE provider_sessions (
        session_id  uuid NOT NULL
          CONSTRAINT provider_sessions_session REFERENCES sessions ON DELETE CASCADE,
        user_id     uuid NOT NULL,
        provider_id text NOT NULL CONSTRAINT provider_sessions_provider REFERENCES providers,
        subject     text NOT NULL,
        sid         text,
        PRIMARY KEY (session_id, provider_id)
      );
      CREATE INDEX provider_sessions_by_subject ON provider_sessions (provider_id, subject);
      CREATE INDEX provider_sessions_by_sid ON provider_sessions (provider_id, sid);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE provider_sessions, identities, providers, passkeys, spent_proofs;
      ALTER TABLE sessions DROP opened_with;
      DROP TRIGGER users_provider_groups ON users;
      ALTER TABLE users DROP provider_groups;
    `);
  }
}
