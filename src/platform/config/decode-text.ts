/** Decodes a text file and strips any byte-order mark. Invalid bytes become U+FFFD. */
export function decodeText(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/**
 * Windows tools write UTF-16, not always with a byte-order mark. Without one, it is detected by the
 * zero byte in the first character, which is assumed to be ASCII.
 */
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
