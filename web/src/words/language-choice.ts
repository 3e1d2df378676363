import { ROOT, TENANT } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { LANGUAGE } from './language';

/** The server reads it when it sends a page. */
const COOKIE = 'latchkey_language';
const YEAR_SECONDS = 365 * 86_400;

/** Marks, in `sessionStorage`, a choice that was made before signing in. */
const UNSAVED = `latchkey.unsaved-language.${TENANT}`;

/** Keeps the choice in this browser and on the account, and loads the page again in it. */
export async function chooseLanguage(language: string): Promise<void> {
  if (latchkey.state.status === 'signed-in') await latchkey.setLocale(language);
  else sessionStorage.setItem(UNSAVED, language);
  document.cookie = `${COOKIE}=${language}; Path=${ROOT}/; Max-Age=${YEAR_SECONDS}; SameSite=Lax`;
  const url = new URL(location.href);
  url.searchParams.delete('ui_locales');
  history.replaceState(null, '', url);
  location.reload();
}

/** Call after a sign-in. */
export async function saveEarlierChoice(): Promise<void> {
  try {
    if (sessionStorage.getItem(UNSAVED) !== LANGUAGE) return;
    sessionStorage.removeItem(UNSAVED);
    await latchkey.setLocale(LANGUAGE);
  } catch {
    // The sign-in matters more, and the user can choose again.
  }
}
