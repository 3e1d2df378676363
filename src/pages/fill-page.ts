import { LANGUAGES, type MessageKey, messagesOf, type Translator } from '../languages';
import { escapeHtml } from '../platform';
import type { Brand } from '../tenants';

export interface Filling {
  /** The path of `PUBLIC_URL`. */
  root: string;
  brand: Brand;
  t: Translator;
  values: Record<string, string>;
}

const ICON = /(?<=<link rel="icon" href=")[^"]+/;
const PLACEHOLDER = /\{\{([A-Z_]+)\}\}|\{\{(page\.\w+)\}\}|<!--(\w+)-->/g;

const scripts = new Map<string, string>();

/**
 * In a template, `{{NAME}}` is a value and `{{page.account}}` a message, both as text. `<!--name-->` is
 * markup that is made here.
 */
export function fillPage(template: string, { root, brand, t, values: given }: Filling): string {
  const logo = brand.logoPath && root + brand.logoPath;
  const values: Record<string, string> = {
    LANGUAGE: t.language,
    LANGUAGES: LANGUAGES.join(' '),
    NAME: brand.name || 'Latchkey',
    BRAND_NAME: brand.name,
    BRAND_LOGO: logo,
    ...given,
  };
  const page = template.replaceAll('"./assets/', () => `"${escapeHtml(root)}/assets/`);
  const ownLogo = `<img src="${ICON.exec(page)?.[0] ?? ''}" alt="" width="26" height="26" />`;
  const markup: Record<string, string> = {
    messages: messagesScript(t.language),
    colours:
      brand.color &&
      `<link rel="stylesheet" href="${escapeHtml(root)}/brand/colors/${brand.color.slice(1)}.css" />`,
    logo: logo
      ? `<img src="${escapeHtml(logo)}" alt="" class="brand-logo" />`
      : brand.name
        ? ''
        : ownLogo,
  };
  // All placeholders are filled in one pass, so that a value cannot bring one of its own.
  return page
    .replace(ICON, (own) => (logo ? escapeHtml(logo) : own))
    .replace(PLACEHOLDER, (_, value?: string, message?: MessageKey, part: string = '') => {
      if (value) return escapeHtml(values[value] ?? '');
      return message ? escapeHtml(t(message)) : (markup[part] ?? '');
    });
}

/** Data, which the browser never runs. In the page, it is there before the first paint. */
function messagesScript(language: string): string {
  let script = scripts.get(language);
  if (!script) {
    const shown = Object.entries(messagesOf(language)).filter(
      ([key]) => !/^(mail|page)\./.test(key),
    );
    const json = JSON.stringify(Object.fromEntries(shown)).replaceAll('<', '\\u003c');
    script = `<script type="application/json" id="messages">${json}</script>`;
    scripts.set(language, script);
  }
  return script;
}
