import { Field, TextListField } from './fields';
import { decomposedLength } from './length-limits';

export const MAX_NAME = 100;
const MAX_GROUP_NAME = 64;
export const GROUP_LIMITS = { maxItems: 100, maxLength: 2048 };

/** Control characters, line breaks, and the marks that override the direction of text. */
export const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202A-\u202E\u2066-\u2069]/u;

function tidy(text: string): string {
  return text.normalize('NFC').trim();
}

function isName(text: string, max: number): boolean {
  return text !== '' && Array.from(text).length <= max && !UNPRINTABLE.test(text);
}

/** The name of a user or an app. Blank text is read as null. */
export function NameField(example: string, { required = false } = {}): PropertyDecorator {
  return Field(
    {
      schema: { type: String, maxLength: MAX_NAME },
      message: `must be one line of at most ${MAX_NAME} characters`,
      maxLength: decomposedLength(MAX_NAME),
      accepts: (value) => typeof value === 'string' && isName(value, MAX_NAME),
      read: (text) => tidy(text) || null,
    },
    { nullable: !required, example },
  );
}

/** A group's name holds no comma, so that a list of them can be written with commas between. */
export const GROUP_NAME = {
  what: `one line of 1 to ${MAX_GROUP_NAME} characters with no comma`,
  accepts: (text: string) => isName(text, MAX_GROUP_NAME) && !text.includes(','),
  read: tidy,
};

export function GroupsField(description: string): PropertyDecorator {
  return TextListField(GROUP_NAME, {
    ...GROUP_LIMITS,
    optional: true,
    description,
    example: ['staff'],
  });
}

/** For a name from another system, which is left out if it cannot be kept. */
export function usableName(value: unknown): string | null {
  const isText = typeof value === 'string' && value.length <= decomposedLength(MAX_NAME);
  const name = isText ? tidy(value.toWellFormed()) : '';
  return isName(name, MAX_NAME) ? name : null;
}

/** The groups from another system that `GroupsField` would take, as far as its limits allow. */
export function usableGroups(value: unknown): string[] {
  const names = [value].flat().map((item) => usableName(item) ?? '');
  let length = -1;
  return [...new Set(names.filter(GROUP_NAME.accepts))]
    .slice(0, GROUP_LIMITS.maxItems)
    .filter((name) => (length += name.length + 1) <= GROUP_LIMITS.maxLength);
}
