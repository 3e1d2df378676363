import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import type { Account } from '../../support/api';
import { worded } from './wording';

/** A browser tab, used as a person would: by the words on the page. */
export class Tab {
  constructor(readonly page: Page) {}

  /** Another tab of the same browser. */
  async another(path: string) {
    return new Tab(await this.page.context().newPage()).open(path);
  }

  async open(path: string) {
    await this.page.goto(path);
    return this;
  }

  async signIn({ email, password }: Pick<Account, 'email' | 'password'>) {
    await this.fill({ 'E-mail address': email, Password: password });
    await this.press('Sign in');
  }

  async fill(values: Record<string, string>) {
    for (const [label, value] of Object.entries(values)) {
      await this.front.getByLabel(worded(label), { exact: true }).fill(value);
    }
  }

  async choose(label: string, option: string) {
    await this.front.getByLabel(worded(label), { exact: true }).selectOption({ label: option });
  }

  /** One button after another. */
  async press(...names: string[]) {
    for (const name of names) {
      await this.front.getByRole('button', { name: worded(name), exact: true }).click();
    }
  }

  follow(name: string) {
    return this.page
      .getByRole('link', { name: worded(name), exact: true })
      .first()
      .click();
  }

  /** Waits for the page or dialog with this heading. */
  isAt(name: string) {
    return this.page
      .getByRole('heading', { name: worded(name), exact: true })
      .first()
      .waitFor();
  }

  sees(text: string | RegExp) {
    return this.page
      .getByText(worded(text, { isWhole: false }))
      .filter({ visible: true })
      .first()
      .waitFor();
  }

  /** The text of each row of a card, once there are any. */
  async rowsOf(card: string) {
    const rows = this.page.getByRole('region', { name: card }).locator('.row-words');
    await rows.first().waitFor();
    return (await rows.allInnerTexts()).map((text) => text.replace(/\s+/g, ' '));
  }

  /** The content of the file that pressing this button saves. */
  async download(button: string) {
    const [file] = await Promise.all([this.page.waitForEvent('download'), this.press(button)]);
    return readFileSync(await file.path(), 'utf8');
  }

  /** The topmost dialog, or else the page. */
  private get front() {
    return this.page.locator('body, dialog[open]').last();
  }
}
