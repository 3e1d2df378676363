import type { MigrationInterface, QueryRunner } from 'typeorm';

export class AccountProtection1797861600000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE deployment ADD sealed_data_key bytea;

      ALTER TABLE users
        ADD password_reset_required boolean NOT NULL DEFAULT false,
        ADD countries text[],
        ADD totp_secret bytea,
        ADD pending_totp_secret bytea,
        ADD totp_enabled_at timestamptz,
        ADD totp_last_step integer,
        ADD recovery_codes text[];

      CREATE TABLE known_devices (
        id            uuid PRIMARY KEY,
        tenant_id     uuid NOT NULL,
        user_id       text NOT NULL,
        token_hash    bytea NOT NULL,
        device_info   text NOT NULL,
        device_type   text NOT NULL,
        device_name   text,
        ip_address    text,
        last_seen_at  timestamptz NOT NULL,
        trusted_until timestamptz
      );
      CREATE INDEX known_devices_by_user ON known_devices (tenant_id, user_id);
      CREATE INDEX known_devices_trusted ON known_devices (tenant_id, user_id)
        WHERE trusted_until IS NOT NULL;
      CREATE INDEX known_devices_by_age ON known_devices (last_seen_at);

      ALTER TABLE sessions
        ADD known_device_id uuid,
        ADD extended_at timestamptz,
        ADD warned_at timestamptz,
        ADD noticed text[];
      CREATE INDEX sessions_to_warn ON sessions (expires_at, id)
        WHERE created_by IS NULL AND end_reason IS NULL AND warned_at IS NULL;

      ALTER TABLE opaque_tokens ADD assurance jsonb;

      CREATE INDEX audit_events_by_admin ON audit_events (actor_id, occurred_at)
        WHERE actor_type = 'admin';

      CREATE TABLE mail_links (
        seq            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        token_hash     bytea NOT NULL,
        tenant_id      uuid NOT NULL,
        user_id        uuid NOT NULL CONSTRAINT mail_links_user REFERENCES users ON DELETE CASCADE,
        purpose        text NOT NULL,
        email          text NOT NULL,
        email_verified boolean NOT NULL,
        created_at     timestamptz NOT NULL,
        expires_at     timestamptz NOT NULL
      );
      CREATE UNIQUE INDEX mail_links_by_token ON mail_links (token_hash);
      CREATE INDEX mail_links_by_user ON mail_links (user_id);
      CREATE INDEX mail_links_by_expiry ON mail_links (expires_at);

      CREATE TABLE mail_outbox (
        id          uuid PRIMARY KEY,
        sealed_mail bytea NOT NULL,
        attempts    integer NOT NULL,
        created_at  timestamptz NOT NULL,
        due_at      timestamptz NOT NULL
      );
      CREATE INDEX mail_outbox_by_due ON mail_outbox (due_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE mail_outbox, mail_links, known_devices;
      DROP INDEX audit_events_by_admin;
      ALTER TABLE opaque_tokens DROP assurance;
      ALTER TABLE sessions DROP known_device_id, DROP extended_at, DROP warned_at, DROP noticed;
      ALTER TABLE users
        DROP password_reset_required, DROP countries, DROP totp_secret, DROP pending_totp_secret,
        DROP totp_enabled_at, DROP totp_last_step, DROP recovery_codes;
      ALTER TABLE deployment DROP sealed_data_key;
    `);
  }
}
