import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, BrowserContextOptions } from 'playwright-core';
import { type Account, CHROME_ON_MAC } from '../../support/api';
import { Authenticator, Device } from '../../support/device';
import { eventually } from '../../support/eventually';
import type { Settings } from '../../support/latchkey-process';
import { parseMail } from '../../support/mail-server';
import { describeWith } from '../../support/needs';
import { TestApp } from '../../support/test-app';
import { CHROMIUM, launchChromium } from './chromium';
import { Tab } from './tab';
import { PAGE_LANGUAGE } from './wording';

export const describeInChromium = describeWith('chromium', CHROMIUM);

/** Latchkey, and a Chromium to visit it with. */
export class Site extends TestApp {
  browser!: Browser;
  /** Uncaught errors, breaches of the content security policy, and requests to other hosts. */
  readonly faults: string[] = [];

  /** `PUBLIC_URL`. */
  get url() {
    return this.api.url.replace('127.0.0.1', 'localhost');
  }

  /** A browser that has never been here, with no page open yet. */
  async newBrowser(options?: BrowserContextOptions) {
    const context = await this.browser.newContext({
      baseURL: this.url,
      userAgent: CHROME_ON_MAC,
      locale: PAGE_LANGUAGE ?? 'en-GB',
      reducedMotion: 'reduce',
      ...options,
    });
    context.on('weberror', (fault) => this.faults.push(String(fault.error())));
    context.on('console', (line) => {
      if (/Content.Security.Policy|Trusted/i.test(line.text())) this.faults.push(line.text());
    });
    context.on('request', (request) => {
      if (!/^(blob:)?http:\/\/(([\w.]+\.)?localhost|127\.0\.0\.1):/.test(request.url())) {
        this.faults.push(`Asked for ${request.url()}`);
      }
    });
    return new Tab(await context.newPage());
  }

  async visit(path: string, options?: BrowserContextOptions) {
    return (await this.newBrowser(options)).open(path);
  }

  /** A new browser, signed in through the form. */
  async signedIn(account: Account, path = '/account', options?: BrowserContextOptions) {
    const tab = await this.visit(path, options);
    await tab.signIn(account);
    await tab.page.getByRole('navigation').waitFor();
    return tab;
  }

  async newAdmin() {
    const account = await this.api.register();
    await this.database.query(`UPDATE users SET role = 'admin' WHERE id = $1`, [account.id]);
    return account;
  }

  /** What an authenticator app shows once the last code has gone by. */
  async nextCode(secret: string) {
    await this.travel('30s');
    return new Authenticator(this, secret).code();
  }

  async enrol(account: Account) {
    const device = new Device(this, account, { tokens: await this.api.signIn(account) });
    return (await device.enrol()).secret;
  }

  /** The link in the mail with this subject, once that has been delivered. */
  linkMailedTo(address: string, subject: string) {
    const folder = join(this.dataDir, 'mail');
    return eventually(async () => {
      const names = existsSync(folder) ? readdirSync(folder) : [];
      for (const name of names.filter((name) => name.endsWith('.eml'))) {
        const mail = await parseMail(readFileSync(join(folder, name)));
        if (mail.addressee === address && mail.subject === subject) return mail.link;
      }
      throw new Error(`No mail "${subject}" for ${address}`);
    });
  }
}

/** A site for the enclosing `describe`. A test fails if any of its pages had a fault. */
export function useSite(settings?: Settings) {
  const site = new Site(settings);
  beforeAll(async () => {
    await site.start();
    site.browser = await launchChromium();
  });
  afterEach(async () => {
    await Promise.all(site.browser.contexts().map((context) => context.close()));
    expect(site.faults.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await site.browser?.close();
    await site.destroy();
  });
  return site;
}
