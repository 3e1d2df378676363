import { IntlMessageFormat } from 'intl-messageformat';
import { createElement, Fragment, type ReactNode } from 'react';
import type english from '../../../locales/en.json';
import { LOCALE } from './language';

type Key = keyof typeof english;

const MESSAGES = JSON.parse(document.getElementById('messages')?.textContent ?? '{}') as Record<
  Key,
  string
>;

const parsed = new Map<Key, IntlMessageFormat>();

function formatOf(key: Key): IntlMessageFormat {
  const format = parsed.get(key) ?? new IntlMessageFormat(MESSAGES[key], LOCALE);
  parsed.set(key, format);
  return format;
}

/** A message in the page's language. That changes only with a page load, so this is no hook. */
export function t(key: Key, values?: Record<string, string | number | undefined>): string {
  return formatOf(key).format(values) as string;
}

/** A message with elements in it. A function renders the text inside the tag of its name. */
export function rich(
  key: Key,
  values: Record<string, ReactNode | ((text: ReactNode[]) => ReactNode)>,
): ReactNode {
  const parts = [formatOf(key).format<ReactNode>(values)].flat();
  return createElement(Fragment, null, ...parts);
}
