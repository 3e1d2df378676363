import { IntlMessageFormat } from 'intl-messageformat';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../platform';
import { LANGUAGES } from './catalogues';

const read = (...path: string[]) => readFileSync(join(PACKAGE_ROOT, ...path), 'utf8');
const catalogueOf = (language: string): Record<string, string> =>
  JSON.parse(read('locales', `${language}.json`));
const english = catalogueOf('en');

const sourceIn = (folder: string, wanted: RegExp, recursive = true) =>
  readdirSync(join(PACKAGE_ROOT, folder), { recursive, encoding: 'utf8' })
    .filter((name) => wanted.test(name) && !name.endsWith('.spec.ts'))
    .map((name) => read(folder, name))
    .join('\n');

/** The names of a message's values and tags. Throws if it is not valid ICU. */
function namesIn(message: string, language: string) {
  const tree = JSON.stringify(new IntlMessageFormat(message, language).getAst());
  const names = [...tree.matchAll(/"type":[1-68],"value":"(\w+)"/g)].map(([, name]) => name);
  return [...new Set(names)].sort();
}

it('has the five languages', () => {
  expect(LANGUAGES).toEqual(expect.arrayContaining(['de', 'en', 'es', 'fr', 'ja']));
});

describe.each(LANGUAGES)('the catalogue of %s', (language) => {
  const catalogue = catalogueOf(language);

  it('has every message, and no other', () => {
    const written = Object.keys(catalogue).filter((key) => catalogue[key]!.trim());

    expect(written.sort()).toEqual(Object.keys(english).sort());
  });

  it('uses the values that the English does', () => {
    const namesBy = (messages: Record<string, string>) =>
      Object.fromEntries(
        Object.entries(messages).map(([key, text]) => [key, namesIn(text, language)]),
      );

    expect(namesBy(catalogue)).toEqual(namesBy(english));
  });
});

describe('the source', () => {
  const pages = sourceIn('web/src', /\.tsx?$/);
  const source = [pages, sourceIn('src', /\.ts$/), sourceIn('web', /\.html$/, false)].join('\n');

  it('uses every message', () => {
    const isUsed = (key: string) => source.includes(`'${key}'`) || source.includes(`{{${key}}}`);

    expect(Object.keys(english).filter((key) => !isUsed(key))).toEqual([]);
  });

  it('asks for no message that is missing', () => {
    const asked = [...source.matchAll(/(?:\b(?:t|rich)\(\s*'|\{\{)(\w+\.[\w.]+)/g)].map(
      ([, key]) => key!,
    );

    expect(asked.length).toBeGreaterThan(400);
    expect(asked.filter((key) => !(key in english))).toEqual([]);
  });

  it('asks in the browser for no message that only the server has', () => {
    expect(pages.match(/'(mail|page)\.[\w.]+'/g)).toBeNull();
  });
});
