const PNG_START = '\x89PNG\r\n\x1a\n\0\0\0\rIHDR';
const PNG_END = 'IEND\xaeB`\x82';

/**
 * The media type, from the marks at a file's start and end, so that a cut file has none. The picture
 * itself is never decoded.
 */
export function imageTypeOf(content: Buffer): string | undefined {
  const bytes = content.toString('latin1');
  if (bytes.startsWith(PNG_START) && bytes.includes('IDAT') && bytes.includes(PNG_END))
    return 'image/png';
  const scan = bytes.indexOf('\xff\xda');
  if (bytes.startsWith('\xff\xd8\xff') && scan > 0 && bytes.includes('\xff\xd9', scan))
    return 'image/jpeg';
  if (/^RIFF.{4}WEBPVP8[ LX]/s.test(bytes) && content.readUInt32LE(4) + 8 <= content.length)
    return 'image/webp';
  return undefined;
}
