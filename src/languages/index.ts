export { ENGLISH, LANGUAGES, type MessageKey, messagesOf } from './catalogues';
export {
  askedLanguage,
  browserLanguage,
  LANGUAGE_TAG,
  matchLanguage,
  pageLanguage,
} from './choose-language';
export { type Translator, translatorFor } from './translator';
