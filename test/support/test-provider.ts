import { randomUUID } from 'node:crypto';
import { bodyOf, newEmail, type Tokens } from './api';
import { FORM, formOf } from './http-browser';
import { CLIENT, MockIssuer } from './mock-issuer';
import type { TestTenant } from './tenant';
import type { TestApp } from './test-app';

export const LOGOUT_EVENT = { 'http://schemas.openid.net/event/backchannel-logout': {} };

/** The claims of someone whom no provider has seen yet. */
export function newPerson(claims: Record<string, unknown> = {}) {
  return { sub: randomUUID(), email: newEmail(), email_verified: true, ...claims } as Record<
    string,
    unknown
  > & { sub: string; email: string };
}

/** A provider as Latchkey knows it, and the calls that its pages make for one. */
export class TestProvider {
  readonly id = `p-${randomUUID()}`;

  constructor(
    private readonly app: TestApp,
    private readonly issuer: MockIssuer,
    readonly tenant?: TestTenant,
  ) {}

  admin() {
    return this.tenant?.admin() ?? this.app.admin();
  }

  async tryCreate(fields: object = {}, admin?: Tokens) {
    const body = {
      id: this.id,
      type: 'oidc',
      name: 'Corp',
      issuer: this.issuer.url,
      ...CLIENT,
      ...fields,
    };
    return this.app.api.post('/admin/providers', admin ?? (await this.admin()), body);
  }

  post(path: string, body?: object, as?: Tokens) {
    const headers = { 'x-tenant': this.tenant?.slug };
    return this.app.api.request('POST', path, { body, headers, token: as?.access_token });
  }

  /** Goes to the provider as `person`. Resolves to what the browser has when it is back. */
  async visit(person: MockIssuer['user'], purpose = 'sign-in', as?: Tokens) {
    const { url, request } = bodyOf(
      await this.post(`/auth/providers/${this.id}/${purpose}`, undefined, as),
    );
    this.issuer.user = person;
    return { request, response: new URL(this.issuer.approve(url)).search };
  }

  finish(arrival: object) {
    return this.post(`/auth/providers/${this.id}/proof`, arrival);
  }

  async proof(...visit: Parameters<TestProvider['visit']>): Promise<string> {
    return bodyOf(await this.finish(await this.visit(...visit))).provider_proof;
  }

  logIn(provider_proof: string, fields: object = {}) {
    return this.post('/auth/login/provider', { provider_proof, ...fields });
  }

  async trySignIn(person: MockIssuer['user'], fields?: object) {
    const proved = await this.finish(await this.visit(person));
    return proved.status === 200 ? this.logIn(proved.body.provider_proof, fields) : proved;
  }

  async signIn(person: MockIssuer['user']): Promise<Tokens> {
    return bodyOf(await this.trySignIn(person));
  }

  async link(as: Tokens, person: MockIssuer['user']) {
    return this.post(
      '/auth/identities',
      { provider_proof: await this.proof(person, 'link', as) },
      as,
    );
  }

  logoutToken(claims: object) {
    return this.issuer.sign({ jti: randomUUID(), events: LOGOUT_EVENT, ...claims });
  }

  async logOut(claims: object | string) {
    const logout_token = typeof claims === 'string' ? claims : await this.logoutToken(claims);
    const request = { raw: formOf({ logout_token }), headers: FORM };
    return this.app.api.request('POST', `/auth/providers/${this.id}/backchannel-logout`, request);
  }
}

/** A mock issuer for the enclosing `describe`, and a way to make providers for it. */
export function useProviders(app: TestApp) {
  const issuer = new MockIssuer(app);
  beforeAll(() => issuer.start());
  afterEach(
    () =>
      void Object.assign(issuer, { intercept: undefined, userinfo: undefined, forgery: undefined }),
  );
  afterAll(() => issuer.stop());
  return {
    issuer,
    async newProvider(fields?: object, tenant?: TestTenant, admin?: Tokens) {
      const provider = new TestProvider(app, issuer, tenant);
      bodyOf(await provider.tryCreate(fields, admin));
      return provider;
    },
  };
}
