import { browserLanguage, matchLanguage } from './choose-language';

it.each([
  ['de-AT,de;q=0.9,en;q=0.8', 'de'],
  ['en;q=0.2, JA ; q=0.7', 'ja'],
  ['tlh, fr-CA;q=0.1', 'fr'],
  ['es;q=0', undefined],
  ['de;q=much,../en,*', undefined],
  ['', undefined],
])('reads Accept-Language: %s as %s', (header, language) => {
  expect(browserLanguage(header)).toBe(language);
});

it.each([
  ['pt-pt', 'pt-PT'],
  ['pt', 'pt-BR'],
  ['zh-Hant-TW', 'zh-Hant'],
])('finds for %s the catalogue %s', (tag, language) => {
  expect(matchLanguage([tag], ['pt-BR', 'pt-PT', 'zh', 'zh-Hant'])).toBe(language);
});
