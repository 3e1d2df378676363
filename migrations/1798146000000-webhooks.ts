import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Webhooks1798146000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE webhooks (
        id                     uuid PRIMARY KEY,
        tenant_id              uuid NOT NULL CONSTRAINT webhooks_tenant REFERENCES tenants,
        url                    text NOT NULL,
        events                 text[] NOT NULL,
        sealed_secret          bytea NOT NULL,
        sealed_previous_secret bytea,
        previous_secret_until  timestamptz,
        disabled_reason        text,
        failing_since          timestamptz,
        last_failure           text,
        undelivered_count      bigint NOT NULL,
        created_at             timestamptz NOT NULL
      );
      CREATE INDEX webhooks_by_tenant ON webhooks (tenant_id);

      CREATE TABLE webhook_deliveries (
        id           uuid PRIMARY KEY,
        tenant_id    uuid NOT NULL,
        webhook_id   uuid NOT NULL,
        event_seq    bigint NOT NULL,
        event_id     uuid NOT NULL,
        event_type   text NOT NULL,
        status       text NOT NULL,
        attempts     integer NOT NULL,
        last_failure text,
        created_at   timestamptz(3) NOT NULL,
        updated_at   timestamptz NOT NULL
      );
      CREATE INDEX webhook_deliveries_by_webhook ON webhook_deliveries (webhook_id, created_at, id);
      CREATE INDEX webhook_deliveries_by_status ON webhook_deliveries (webhook_id, status, created_at, id);
      CREATE INDEX webhook_deliveries_by_age ON webhook_deliveries (updated_at) WHERE status <> 'pending';
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DELETE FROM mail_outbox WHERE kind = 'webhook';
      DROP TABLE webhook_deliveries, webhooks;
    `);
  }
}
