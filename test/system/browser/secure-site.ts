import { createHash, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request as forward, type RequestListener } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { type BrowserContext, chromium } from 'playwright-core';
import { selfSignedCertificate } from '../../support/certificate';
import { scratchFolder } from '../../support/scratch';
import { TestApp } from '../../support/test-app';
import { launchOptions } from './chromium';

const FEATURES = 'DeviceBoundSessions,EnableBoundSessionCredentialsSoftwareKeysForManualTesting';

/**
 * Latchkey behind a TLS proxy, an app on a sibling origin, and Chromium profiles with Device Bound
 * Session Credentials. Any other host that the proxy is asked for serves the app too, unless its name
 * begins with `id.`.
 */
export class SecureSite {
  app!: TestApp;
  /** `PUBLIC_URL`. */
  url!: string;
  /** Each POST that Latchkey was sent, as its path and the status of the reply. */
  readonly posts: string[] = [];
  /** The proxy answers POSTs to these paths with 502. */
  away: RegExp | undefined;
  private proxy!: Server;
  private keyHash!: string;
  private readonly browsers: BrowserContext[] = [];

  constructor(private readonly basePath = '') {}

  originOf(host: string) {
    return `https://${host}.localhost:${(this.proxy.address() as AddressInfo).port}`;
  }

  async start() {
    const { certFile, keyFile } = await selfSignedCertificate();
    const [cert, key] = [readFileSync(certFile), readFileSync(keyFile)];
    const publicKey = new X509Certificate(cert).publicKey.export({ type: 'spki', format: 'der' });
    this.keyHash = createHash('sha256').update(publicKey).digest('base64');
    this.proxy = createServer({ cert, key }, this.serve).listen(0, '127.0.0.1');
    await once(this.proxy, 'listening');
    this.url = this.originOf('id.example') + this.basePath;
    this.app = await new TestApp({
      PUBLIC_URL: this.url,
      CORS_ORIGINS: ['app.example', 'id.alias'].map((host) => this.originOf(host)).join(),
      // With no race window, a browser that used a refresh token twice would lose its session.
      REFRESH_RACE_WINDOW: '0s',
    }).start();
  }

  /** Chromium registers no key under Playwright's `ignoreHTTPSErrors`. */
  async launch(profile = scratchFolder()) {
    const browser = await chromium.launchPersistentContext(
      profile,
      launchOptions(
        `--enable-features=${FEATURES}`,
        `--ignore-certificate-errors-spki-list=${this.keyHash}`,
      ),
    );
    this.browsers.push(browser);
    return browser;
  }

  async reset() {
    await Promise.all(this.browsers.splice(0).map((browser) => browser.close()));
    this.posts.length = 0;
    this.away = undefined;
  }

  async stop() {
    this.proxy.close().closeAllConnections();
    await this.app.destroy();
  }

  private readonly serve: RequestListener = (request, reply) => {
    const { method, url = '', headers } = request;
    if (!headers.host?.startsWith('id.')) return this.serveApp(request, reply);
    if (method === 'POST') {
      reply.on('finish', () =>
        this.posts.push(`${url.slice(this.basePath.length)} ${reply.statusCode}`),
      );
    }
    if (method === 'POST' && this.away?.test(url)) return void reply.writeHead(502).end();
    const upstream = forward(this.app.api.url + url, { method, headers }, (response) =>
      response.pipe(reply.writeHead(response.statusCode!, response.headers)),
    );
    request.pipe(upstream.on('error', () => reply.destroy()));
  };

  private readonly serveApp: RequestListener = ({ url = '' }, reply) => {
    if (/^\/[\w/-]+\.js$/.test(url)) {
      const script = readFileSync(join(__dirname, '../../../sdk/dist/esm', url));
      return void reply.writeHead(200, { 'Content-Type': 'text/javascript' }).end(script);
    }
    reply.writeHead(200, { 'Content-Type': 'text/html' }).end(`<script type="module">
      import { createClient, createKeyStore } from '/index.js';
      const withKey = location.search === '?dpop' && { storage: localStorage, keyStore: createKeyStore() };
      window.client = createClient({ url: '${this.url}', ...withKey });
    </script>`);
  };
}

export function useSecureSite(basePath?: string) {
  const site = new SecureSite(basePath);
  beforeAll(() => site.start());
  afterEach(() => site.reset());
  afterAll(() => site.stop());
  return site;
}
