/** The server chooses it, and sends only its messages. */
export const LANGUAGE = document.documentElement.lang;

export const IS_ENGLISH = LANGUAGE === 'en';

/** For dates and numbers: the browser's own region, if it reads this language. */
export const LOCALE =
  navigator.languages.find((tag) => new RegExp(`^${LANGUAGE}(-[a-z]{2})?$`, 'i').test(tag)) ??
  (IS_ENGLISH ? 'en-GB' : LANGUAGE);
