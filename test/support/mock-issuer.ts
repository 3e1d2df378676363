import { exportJWK, SignJWT } from 'jose';
import { createHash, generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { TestApp } from './test-app';

export const CLIENT = { client_id: 'latchkey', client_secret: 'a-provider-secret_+/=' };

type Answer = [status: number, body: unknown];

/**
 * A provider whose claims a test sets. It speaks OpenID Connect at any path, as Entra does for each
 * directory, and GitHub's OAuth and REST API at theirs. It checks the secret, PKCE and the callback.
 */
export class MockIssuer {
  /** Whoever is signed in there: the claims of an ID token, or for GitHub its API's replies by path. */
  user: Record<string, unknown> = {};
  userinfo?: object;
  /** Answers in place of the mock, if it returns true. */
  intercept?: (path: string, response: ServerResponse) => unknown;
  keys = newKeys();
  /** Signs in place of the published key. */
  forgery?: ReturnType<typeof newKeys>;
  private readonly grants = new Map<
    string,
    { asked: Record<string, string>; user: MockIssuer['user'] }
  >();
  private port = 0;

  private readonly server = createServer(async (request, response) => {
    const url = new URL(request.url!, this.url);
    if (this.intercept?.(url.pathname, response)) return;
    if (url.pathname.endsWith('/authorize')) {
      response.writeHead(302, { Location: this.approve(url.href) }).end();
      return;
    }
    const [status, body] = await this.answer(url, request);
    response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
  });

  constructor(private readonly app: TestApp) {}

  get url() {
    return `http://127.0.0.1:${this.port}`;
  }

  async start() {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
  }

  async stop() {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  /** The callback's URL, for an authorization request that `user` approves. */
  approve(authorizationUrl: string) {
    const asked = Object.fromEntries(new URL(authorizationUrl).searchParams);
    const code = randomUUID();
    this.grants.set(code, { asked, user: this.user });
    return `${asked.redirect_uri}?${new URLSearchParams({ code, state: asked.state! })}`;
  }

  sign(claims: object, { privateKey, kid } = this.keys) {
    const iat = Math.floor(this.app.clock.millis() / 1000);
    return new SignJWT({ iss: this.url, aud: CLIENT.client_id, iat, exp: iat + 300, ...claims })
      .setProtectedHeader({ alg: 'RS256', kid })
      .sign(privateKey);
  }

  private async answer(
    { pathname: path, searchParams }: URL,
    request: IncomingMessage,
  ): Promise<Answer> {
    const [base] = path.split('/.well-known/');
    if (base !== path) return [200, this.discovery(base!)];
    if (path === '/jwks')
      return [200, { keys: [{ ...(await exportJWK(this.keys.publicKey)), kid: this.keys.kid }] }];
    if (request.method === 'POST') return this.redeem(path, request);

    const grant = this.grants.get(request.headers.authorization?.replace('Bearer for-', '') ?? '');
    if (!grant) return [401, {}];
    if (path === '/userinfo') return [200, { sub: grant.user.sub, ...this.userinfo }];
    const needs = /orgs|teams/.test(path) ? 'read:org' : 'user:email';
    if (!grant.asked.scope!.split(' ').includes(needs)) return [403, {}];
    const reply = grant.user[path.replace('/api/v3', '')];
    if (!Array.isArray(reply)) return reply ? [200, reply] : [404, { message: 'Not Found' }];
    const [size, page] = [
      Number(searchParams.get('per_page') ?? 30),
      Number(searchParams.get('page') ?? 1),
    ];
    return [200, reply.slice((page - 1) * size, page * size)];
  }

  private discovery(base: string) {
    return {
      issuer: this.url + base.replace(/common|organizations/, '{tenantid}'),
      authorization_endpoint: `${this.url}/authorize`,
      token_endpoint: `${this.url}/token`,
      jwks_uri: `${this.url}/jwks`,
      userinfo_endpoint: `${this.url}/userinfo`,
    };
  }

  private async redeem(path: string, request: IncomingMessage): Promise<Answer> {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const basic = Buffer.from(request.headers.authorization?.slice(6) ?? '', 'base64').toString();
    const secret = form.client_secret ?? decodeURIComponent(basic.split(':')[1] ?? '');
    // GitHub reports errors with status 200.
    const isGitHub = path === '/login/oauth/access_token';
    if (secret !== CLIENT.client_secret)
      return isGitHub
        ? [200, { error: 'incorrect_client_credentials' }]
        : [401, { error: 'invalid_client' }];

    const grant = this.grants.get(form.code!);
    const challenge = createHash('sha256')
      .update(form.code_verifier ?? '')
      .digest('base64url');
    if (grant?.asked.code_challenge !== challenge || grant.asked.redirect_uri !== form.redirect_uri)
      return [400, { error: 'invalid_grant' }];
    const tokens = { access_token: `for-${form.code}`, token_type: 'bearer' };
    if (isGitHub) return [200, tokens];
    const signer = this.forgery && { ...this.forgery, kid: this.keys.kid };
    return [
      200,
      { ...tokens, id_token: await this.sign({ nonce: grant.asked.nonce, ...grant.user }, signer) },
    ];
  }
}

export function newKeys() {
  return { ...generateKeyPairSync('rsa', { modulusLength: 2048 }), kid: randomUUID() as string };
}
