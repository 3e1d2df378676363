import { Injectable } from '@nestjs/common';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { createTransport, type SendMailOptions } from 'nodemailer';
import { Config, Lifecycle, MINUTE, prepareDataDir, SECOND } from '../../platform';
import type { Mail } from '../letters/letter';

const TIMEOUTS = {
  connectionTimeout: 10 * SECOND,
  greetingTimeout: 10 * SECOND,
  socketTimeout: 30 * SECOND,
};
const ATTEMPT_DEADLINE = MINUTE;
/** How long shutdown waits for a mail that is on its way. */
const GRACE = 2 * SECOND;

/** Hands a mail to the server in `SMTP_URL`, or with none, writes it to `DATA_DIR/mail`. */
@Injectable()
export class MailTransport {
  constructor(
    private readonly config: Config,
    private readonly lifecycle: Lifecycle,
  ) {}

  send(id: string, mail: Mail, date: Date): Promise<void> {
    const { mailFrom, publicUrl, smtpUrl } = this.config;
    const message = {
      ...mail,
      from: mailFrom,
      // Given as a string, an address with a comma in it would be read as two.
      to: { name: '', address: mail.to },
      date,
      // The same at each attempt, so that a mail client shows a repeat only once.
      messageId: `<${id}@${new URL(publicUrl).hostname}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    };
    if (smtpUrl) return this.overSmtp(smtpUrl, message);
    const name = `${date.toISOString().replace(/[-:.]/g, '')}-${id}.eml`;
    return this.toFile(name, { ...message, text: unencoded(mail.text) });
  }

  private async overSmtp(url: string, message: SendMailOptions): Promise<void> {
    // Nodemailer cannot abandon an attempt, but it takes a socket, which can be destroyed.
    const socket = new Socket().on('error', () => undefined);
    const { stopping } = this.lifecycle;
    const timers: NodeJS.Timeout[] = [];
    let onStop = (): void => undefined;
    const abandoned = new Promise<never>((_, reject) => {
      const abandonIn = (millis: number): void => {
        timers.push(
          setTimeout(reject, millis, Object.assign(new Error('Abandoned'), { code: 'ETIMEDOUT' })),
        );
      };
      abandonIn(ATTEMPT_DEADLINE);
      onStop = abandonIn.bind(null, GRACE);
    });
    if (stopping.aborted) onStop();
    else stopping.addEventListener('abort', onStop);

    try {
      await Promise.race([
        createTransport({ url, socket, ...TIMEOUTS }).sendMail(message),
        abandoned,
      ]);
      socket.unref();
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      stopping.removeEventListener('abort', onStop);
      timers.forEach(clearTimeout);
    }
  }

  private async toFile(name: string, message: SendMailOptions): Promise<void> {
    const composer = createTransport({ streamTransport: true, buffer: true, newline: 'windows' });
    const { message: bytes } = await composer.sendMail(message);
    const folder = join(this.config.dataDir, 'mail');
    await prepareDataDir(this.config.dataDir, 'SMTP_URL');
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const draft = join(folder, `.${name}.part`);
    await writeFile(draft, bytes, { mode: 0o600, flush: true });
    await rename(draft, join(folder, name));
  }
}

/** Quoted-printable would break the link across lines, and people read these files in a pager. */
function unencoded(text: string): { raw: string } {
  return {
    raw: `Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\n${text}`,
  };
}
