import { parseEnvFile } from './environment';

const TEXT = '# Réglages\nPORT=4100\n\nDATA_DIR=/srv/données\n';
const WINDOWS_TEXT = TEXT.replaceAll('\n', '\r\n');

function parsed(text: string) {
  return parseEnvFile(Buffer.from(text));
}

describe('a .env file', () => {
  it.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8 with a byte-order mark and CRLF', Buffer.from(`\uFEFF${WINDOWS_TEXT}`)],
    ['UTF-8 with CR alone', Buffer.from(TEXT.replaceAll('\n', '\r'))],
    ['UTF-16LE', Buffer.from(`\uFEFF${WINDOWS_TEXT}`, 'utf16le')],
    ['UTF-16LE with no mark', Buffer.from(WINDOWS_TEXT, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${WINDOWS_TEXT}`, 'utf16le').swap16()],
    ['UTF-16BE with no mark', Buffer.from(WINDOWS_TEXT, 'utf16le').swap16()],
  ])('reads the same in %s', (_encoding, bytes) => {
    expect(parseEnvFile(bytes)).toEqual({ PORT: '4100', DATA_DIR: '/srv/données' });
  });

  it.each([
    ['NAME="two words"', 'two words'],
    ["NAME='two words'", 'two words'],
    ['export NAME=value', 'value'],
    ['  NAME = value \t', 'value'],
    ['name=value', 'value'],
    ['NAME=value # a remark, with a#mark', 'value'],
    ['NAME="a#b" # a remark', 'a#b'],
    ['NAME=YWJj==', 'YWJj=='],
    ['NAME=$OTHER', '$OTHER'],
    ['NAME=C:\\new\\root', 'C:\\new\\root'],
    ["NAME='C:\\new\\root'", 'C:\\new\\root'],
    ['NAME=', ''],
    ['NAME= # a remark', ''],
    ['NAME=""', ''],
  ])('reads %s', (line, value) => {
    expect(parsed(line)).toEqual({ NAME: value });
  });

  it('may be empty', () => {
    expect(parsed('')).toEqual({});
  });

  it.each([
    [Buffer.from('hunter2'), 'is not of the form NAME=value'],
    [Buffer.from('set NAME=hunter2'), 'is not of the form NAME=value'],
    [Buffer.from('NAME="hunter2'), 'has a quote that is curly or not closed'],
    [Buffer.from('NAME=“hunter2”'), 'has a quote that is curly or not closed'],
    [Buffer.from('NAME=hunter2#more'), 'has a # in its value'],
    [Buffer.from('NAME=#hunter2'), 'has a # in its value'],
    [Buffer.from("NAME=it's my hunter2#more"), 'has a # in its value'],
    [Buffer.from('NAME="C:\\new\\hunter2"'), 'has \\n or \\r in double quotes'],
    [Buffer.from('NAME=hunter2é', 'latin1'), 'is not valid UTF-8'],
    [Buffer.from('NAME=hunter2', 'utf16le'), 'is in another encoding'],
  ])('names the line and the cause, but not the text (case %#)', (line, cause) => {
    const read = () => parseEnvFile(Buffer.concat([Buffer.from('PORT=4100\n'), line]));

    expect(read).toThrow(`Line 2 of .env ${cause}`);
    expect(read).not.toThrow('hunter2');
  });
});
