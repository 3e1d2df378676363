import { parse as parseCookies } from 'cookie';
import type { FastifyRequest } from 'fastify';
import { ENGLISH, LANGUAGES } from './catalogues';

export const LANGUAGE_TAG = /^(?=.{2,35}$)[a-z]{2,3}(-[a-z\d]{1,8})*$/i;

/** Set by the pages' language picker. */
const COOKIE = 'latchkey_language';
/** Whatever follows in a list of languages is ignored. */
const MAX_LIST_LENGTH = 255;

/** The catalogue for the first tag that has one: `de-AT` finds `de`, and `pt` finds `pt-BR`. */
export function matchLanguage(tags: string[], offered = LANGUAGES): string | undefined {
  for (const tag of tags) {
    const subtags = tag.toLowerCase().split(/[-_]/);
    const prefixes = subtags.map((_, cut) => subtags.slice(0, subtags.length - cut).join('-'));
    const [match] = [
      ...prefixes.flatMap((prefix) => offered.filter((each) => each.toLowerCase() === prefix)),
      ...offered.filter((each) => each.split('-')[0] === subtags[0]),
    ];
    if (match) return match;
  }
  return undefined;
}

/** The best match for an `Accept-Language` header. */
export function browserLanguage(header = ''): string | undefined {
  const ranges = header
    .slice(0, MAX_LIST_LENGTH)
    .split(',')
    .map((range) => {
      const [tag = '', weight = 'q=1'] = range.split(';').map((part) => part.trim());
      return { tag, weight: Number(weight.slice('q='.length)) };
    });
  const wanted = ranges.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight);
  return matchLanguage(wanted.map(({ tag }) => tag));
}

/** The best match for the request's `ui_locales`. As OpenID Connect asks, a bad one is no error. */
export function askedLanguage({ method, query, body }: FastifyRequest): string | undefined {
  const { ui_locales: list } = Object(method === 'POST' ? body : query) as Record<string, unknown>;
  if (typeof list !== 'string') return undefined;
  return matchLanguage(list.slice(0, MAX_LIST_LENGTH).split(' '));
}

export function pageLanguage(request: FastifyRequest): string {
  const { cookie = '', 'accept-language': accepted } = request.headers;
  const chosen = parseCookies(cookie)[COOKIE];
  return (
    askedLanguage(request) ??
    LANGUAGES.find((each) => each === chosen) ??
    browserLanguage(accepted) ??
    ENGLISH
  );
}
