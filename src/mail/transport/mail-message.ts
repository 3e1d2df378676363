import type { SendMailOptions } from 'nodemailer';
import type { Config } from '../../platform';

export interface MessageParts {
  id: string;
  date: Date;
  to: string;
  subject: string;
  text: string;
  html?: string;
  senderName?: string;
}

export function toMessage(
  { mailFrom, publicUrl }: Config,
  { id, date, to, subject, text, html, senderName }: MessageParts,
): SendMailOptions & { headers: Record<string, string> } {
  return {
    // Objects, not strings: Nodemailer would parse a colon in a string as the start of a group, and
    // a comma as the start of a second address.
    from: { ...mailFrom, name: senderName ?? mailFrom.name },
    to: { name: '', address: to },
    subject,
    text,
    html,
    date,
    // Stable across retries, so that mail clients can deduplicate.
    messageId: `<${id}@${new URL(publicUrl).hostname}>`,
    headers: { 'Auto-Submitted': 'auto-generated' },
  };
}
