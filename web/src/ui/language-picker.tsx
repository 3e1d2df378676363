import { meta } from '../api/meta';
import { explain } from '../words/errors';
import { LANGUAGE } from '../words/language';
import { chooseLanguage } from '../words/language-choice';
import { t } from '../words/messages';
import { toast } from './toasts';

/** None in the console. */
const OFFERED = meta('languages').split(' ').filter(Boolean);

function ownName(language: string): string {
  const name = new Intl.DisplayNames(language, { type: 'language' }).of(language) ?? language;
  return name.charAt(0).toLocaleUpperCase(language) + name.slice(1);
}

/** Choosing loads the page again, so it belongs only where that loses nothing of worth. */
export function LanguagePicker() {
  if (OFFERED.length < 2) return null;
  const choose = (language: string) =>
    void chooseLanguage(language).catch((error: unknown) => toast(explain(error), 'bad'));
  return (
    <select
      className="languages"
      aria-label={t('languagePicker.language')}
      value={LANGUAGE}
      onChange={(event) => choose(event.target.value)}
    >
      {OFFERED.map((language) => (
        <option key={language} value={language} lang={language}>
          {ownName(language)}
        </option>
      ))}
    </select>
  );
}
