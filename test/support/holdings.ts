import { randomUUID } from 'node:crypto';
import { BY_COMMAND } from '../../src/audit';
import { SessionActivityService } from '../../src/sessions/session-activity.service';
import { ProvidersService } from '../../src/sign-in';
import { WebhooksService } from '../../src/webhooks';
import { type Account, bodyOf, type Tokens } from './api';
import { CLIENT } from './mock-issuer';
import { SoftwarePasskey } from './software-passkey';
import { TestTenant } from './tenant';
import type { TestApp } from './test-app';

/** A tenant with one of everything, and a view of all that the database holds for it. */
export class Holdings {
  /** Every id that a request could name. */
  ids: string[] = [];
  /** Text that should never reach another tenant. */
  marks: string[] = [];

  private constructor(
    private readonly app: TestApp,
    readonly tenant: TestTenant,
    readonly account: Account,
    readonly admin: Tokens,
    readonly tokens: string[],
    readonly guardedAppId: string,
  ) {}

  static async create(app: TestApp) {
    const tenant = await TestTenant.create(app);
    const account = await tenant.register();
    await app.admin(account).then((ended) => tenant.revoke(ended));
    const admin = await app.api.signIn(account, { body: { device_name: `of-${tenant.slug}` } });
    await tenant.setPolicy({ access_token_format: 'opaque' });
    const spent = await tenant.open({ user_id: account.id });
    const { refresh_token } = spent;
    const opaque = bodyOf(await tenant.request('POST', '/v1/sessions/refresh', { refresh_token }));
    const tokens = [admin.access_token, admin.refresh_token, opaque.access_token, refresh_token];

    const guarded = await tenant.client({ guard: 'https://wiki.example.com' });
    const webhooks = app.get(WebhooksService);
    const settings = { url: `${app.api.url}/nowhere`, events: ['webhook.tested'] };
    const { id: webhookId } = await webhooks.create(tenant.id, settings, BY_COMMAND);
    await webhooks.sendTest({ tenantId: tenant.id, webhookId }, BY_COMMAND);

    await new SoftwarePasskey(app, tenant.slug).add(admin);
    // GitHub has no discovery, so nothing is called.
    const provider = { id: randomUUID(), type: 'github', issuer: app.api.url, ...CLIENT } as const;
    await app.get(ProvidersService).create(tenant.id, provider, BY_COMMAND);
    await app.database.query(
      `INSERT INTO identities (id, tenant_id, user_id, provider_id, issuer, subject, groups, created_at)
       VALUES (gen_random_uuid(), $1, $2, $3, $4, '1', '{}', now())`,
      [tenant.id, account.id, provider.id, provider.issuer],
    );

    const holdings = new Holdings(app, tenant, account, admin, tokens, guarded.id);
    await holdings.findIds();
    return holdings;
  }

  /** By table. Where a table has no `tenant_id`, they are the rows that hold one of its ids. */
  async rows(): Promise<Record<string, Record<string, unknown>[]>> {
    await this.app.get(SessionActivityService).flush({ everything: true });
    const tables = await this.app.database.query(
      `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`,
    );
    const columns = tables.map(
      ({ tablename }) => `(
        SELECT coalesce(jsonb_agg(t ORDER BY t::text), '[]') FROM ${tablename} t
        WHERE coalesce(to_jsonb(t)->>'tenant_id' = $1, t::text ~ $2)
      ) AS ${tablename}`,
    );
    const { id } = this.tenant;
    const anyId = [id, ...this.ids].join('|');
    return (await this.app.database.query(`SELECT ${columns.join()}`, [id, anyId]))[0];
  }

  /** From the database, so that whatever a new feature stores is among them. */
  private async findIds() {
    const { audit_events: events, ...tables } = await this.rows();
    const idsIn = (rows: Record<string, unknown>[]) =>
      rows.map(({ id }) => id).filter((id) => typeof id === 'string' && id.length > 30) as string[];
    this.ids = [...new Set(idsIn(Object.values(tables).flat()))];
    this.marks = [...this.ids, ...idsIn(events!), this.account.email, this.tenant.slug];
  }
}
