import type { Translator } from '../../languages';
import { escapeHtml } from '../../platform';
import { paletteOf } from '../../tenants';

export type Fact = [label: string, value: string];

export type ExtraFacts = (t: Translator) => Fact[];

/** What a mail says. All of it is plain text. */
export interface MailContent {
  language: string;
  /** Each part is empty if the tenant has none. */
  brand: { name: string; color: string; logoUrl: string };
  subject: string;
  /** What happened. */
  lead: string;
  /** On which device, where and when. */
  facts: Fact[];
  /** What to do. */
  advice: string;
  action: { label: string; url: string };
  /** Small print about the link, such as how long it is valid. */
  note?: string;
}

export interface Mail {
  to: string;
  subject: string;
  text: string;
  html: string;
  /** In place of the name in `MAIL_FROM`. */
  senderName?: string;
}

export function render(content: MailContent, to: string): Mail {
  const { subject, brand } = content;
  return {
    to,
    subject,
    text: asText(content),
    html: asHtml(content),
    senderName: brand.name || undefined,
  };
}

function asText({ brand, lead, facts, advice, action, note }: MailContent): string {
  const table = facts.map(([label, value]) => `  ${label}: ${value}`).join('\n');
  return `${[lead, table, advice, `${action.label}:\n${action.url}`, note, brand.name].filter(Boolean).join('\n\n')}\n`;
}

/** Mail programs take a picture's size from its attributes, and may not load it at all. */
function letterhead({ name, logoUrl }: MailContent['brand']): string {
  const logo =
    logoUrl &&
    `<img src="${escapeHtml(logoUrl)}" alt="" height="40" style="height:40px;max-width:240px;object-fit:contain;margin-right:10px;vertical-align:middle;border:0">`;
  if (!logo && !name) return '';
  return `<p style="font-size:18px;font-weight:600">${logo}<span style="vertical-align:middle">${escapeHtml(name)}</span></p>\n`;
}

function asHtml(content: MailContent): string {
  const { language, brand, subject, lead, facts, advice, action, note = '' } = content;
  const palette = brand.color ? paletteOf(brand.color, 'light') : undefined;
  const button = `background:${palette?.['accent-solid'] ?? '#1f2328'};color:${palette?.['on-accent'] ?? '#fff'}`;
  const rows = facts.map(
    ([label, value]) =>
      `<tr><td style="padding:0 16px 4px 0;vertical-align:top;color:#59636e">${escapeHtml(label)}</td><td style="vertical-align:top">${escapeHtml(value)}</td></tr>`,
  );
  return `<!doctype html>
<html lang="${language}">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>${escapeHtml(subject)}</title></head>
<body style="max-width:560px;margin:24px auto;padding:0 16px;font:16px/1.5 system-ui,sans-serif;color:#1f2328;background:#fff">
${letterhead(brand)}<h1 style="font-size:20px">${escapeHtml(subject)}</h1>
<p>${escapeHtml(lead)}</p>
<table role="presentation" style="border-spacing:0">${rows.join('')}</table>
<p>${escapeHtml(advice)}</p>
<p><a href="${escapeHtml(action.url)}" style="display:inline-block;padding:10px 18px;border-radius:6px;${button};text-decoration:none">${escapeHtml(action.label)}</a></p>
<p style="font-size:14px;color:#59636e">${escapeHtml(note)}</p>
</body>
</html>
`;
}
