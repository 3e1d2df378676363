import { randomUUID } from 'node:crypto';
import { BY_COMMAND } from '../../src/audit';
import { ClientsService, type NewClientDto } from '../../src/clients';
import { type PolicyDto, TenantCacheService, TenantsService } from '../../src/tenants';
import { bodyOf, type Tokens } from './api';
import type { TestApp } from './test-app';

export interface TestClient {
  id: string;
  /** Empty for a public client. */
  secret: string;
}

export function basic({ id, secret }: TestClient) {
  return `Basic ${Buffer.from(`${id}:${secret}`).toString('base64')}`;
}

/** A tenant, with a `manage` client as its back end. */
export class TestTenant {
  backEnd!: TestClient;

  private constructor(
    private readonly app: TestApp,
    readonly id: string,
    readonly slug: string,
  ) {}

  static async create(app: TestApp, policy: PolicyDto = {}) {
    const { slug } = await app.get(TenantsService).create({ slug: randomUUID() }, BY_COMMAND);
    const tenant = await TestTenant.named(app, slug);
    await tenant.setPolicy(policy);
    return tenant;
  }

  static async named(app: TestApp, slug: string) {
    const tenant = new TestTenant(app, (await app.get(TenantCacheService).bySlug(slug)).id, slug);
    tenant.backEnd = await tenant.client({ allow: 'manage', manage_users: true });
    return tenant;
  }

  async setPolicy(changes: PolicyDto) {
    await this.app.get(TenantsService).changePolicy(this.id, changes, BY_COMMAND);
  }

  async client(options: Partial<NewClientDto> = {}): Promise<TestClient> {
    const request = { client_id: `client-${randomUUID()}`, ...options };
    const { id, secret } = await this.app.get(ClientsService).create(this.id, request, BY_COMMAND);
    return { id, secret: secret ?? '' };
  }

  register() {
    return this.app.api.register({ tenant: this.slug });
  }

  /** A new admin, just signed in. */
  async admin() {
    return this.app.admin(await this.register());
  }

  /** As the back end, unless given another client. */
  request(method: string, path: string, body?: unknown, as = this.backEnd) {
    return this.app.api.request(method, path, { body, headers: { authorization: basic(as) } });
  }

  /** A session of a new user, unless `fields` names one. */
  async open(fields: object = {}, as = this.backEnd): Promise<Tokens> {
    const body = { user_id: `user-${randomUUID()}`, ...fields };
    return bodyOf(await this.request('POST', '/v1/sessions', body, as));
  }

  async revoke({ session_id }: Tokens) {
    bodyOf(await this.request('DELETE', `/v1/sessions/${session_id}`));
  }

  /** "200", or the status and code of the refusal. */
  async verify(tokens: Tokens, api = this.app.api) {
    return (await api.get(`/auth/tenants/${this.slug}/verify`, tokens)).outcome;
  }
}
