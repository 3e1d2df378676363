import { readUsers } from '../../../src/user-import/read-users';
import { BCRYPT, sampleOf, SAMPLES } from '../../support/sample-exports';
import { chunked, toCsv, toNdjson } from '../../support/user-import';

async function read(file: string | Buffer, options, chunkSize?: number) {
  const [users, faults]: [object[], string[]] = [[], []];
  for await (const entry of readUsers(chunked(file, chunkSize), options, new Date())) {
    if ('user' in entry) users.push(entry.user);
    else if (entry.result === 'refused') faults.push(`${entry.line}: ${entry.messages}`);
  }
  return { users, faults };
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const inHeader = (text: string, change) => text.replace(/.*/, change);

const ANY_FILE = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16 and CRLF': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 with no mark': utf16,
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'empty lines': (text) => `\n${text.replaceAll('\n', '\n\n')}`,
  'no last line break': (text) => text.trimEnd(),
};
const TABLES = {
  semicolons: (_, rows) => toCsv(rows, ';'),
  "Excel's Unicode text": (_, rows) => utf16(`\uFEFF${toCsv(rows, '\t')}`),
  'a space after each separator': (_, rows) => toCsv(rows, '; '),
  'a sep= line': (_, rows) => `sep=|\n${toCsv(rows, '|')}`,
  'upper-case headers': (text) => inHeader(text, (line) => line.toUpperCase()),
  'spaces in headers': (text) => inHeader(text, (line) => line.replaceAll('_', ' ')),
  'title rows': (text) => `"Our users, 2030\nEmail\n,,,\n${text}`,
  'empty rows and columns': (text) => text.replaceAll('\n', ',,\n,,,\n'),
  'the header twice': (text) => text + text.slice(0, text.indexOf('\n')),
  'German booleans': (text) => text.replace(',true,', ',WAHR,'),
  'JSON instead': (_, rows) =>
    JSON.stringify(rows.map((row) => JSON.parse(JSON.stringify(row).replace('"null"', 'null')))),
};
const DOCUMENTS = {
  'an array on one line': (_, rows) => JSON.stringify(rows),
  'an indented array': (_, rows) => JSON.stringify(rows, null, '\t'),
};

describe.each(SAMPLES)('a file from $options.from', ({ options, rows, write }) => {
  const text = write(rows);

  it.each(Object.entries({ ...ANY_FILE, ...(write === toCsv ? TABLES : DOCUMENTS) }))(
    'reads the same with %s',
    async (_, resave) => {
      const original = await read(text, options);

      expect(original.users).toHaveLength(2);
      expect(await read(resave(text, rows), options, 7)).toEqual(original);
    },
  );
});

describe('a damaged row', () => {
  const csv = (...lines: string[]) =>
    ['id,email,name,disabled', ...lines, '9,last@example.com,,'].join('\r\n');

  it.each([
    ['1,a@example.com,Ng, Zoe,no', /^2: the row has 5 cells and the header has 4/],
    ['1,a@example.com,,maybe', /^2: disabled must be true or false/],
    ['1.23E+17,a@example.com,,', /^2: a spreadsheet has rewritten the id/],
    ['12.0,a@example.com,,', /^2: a spreadsheet has rewritten the id/],
    ['1,a@example.com,a\0b,', /^2: name holds a NUL/],
    ['1,a@example.com,"Zoe,\r\n2,b@example.com,Bob",', /^2: a quote is not closed on its line/],
    [`1,${BCRYPT},,`, /^2: the e-mail address is not valid$/],
  ])('%j is refused, and the next is read', async (line, fault) => {
    expect(await read(csv(line), { from: 'csv' })).toMatchObject({
      faults: [expect.stringMatching(fault)],
      users: [{ email: 'last@example.com' }],
    });
  });

  it('is numbered by its line, below a title and a cell of two lines', async () => {
    const { faults } = await read(`Users\r\n${csv('1,a@example.com,"Zoe\r\nNg",', '', '2,,,')}`, {
      from: 'csv',
    });

    expect(faults).toEqual(['6: the user has no e-mail address']);
  });

  it('says so when it is in a Windows code page', async () => {
    const { faults } = await read(Buffer.from(csv('1,a@example.com,Zoë,'), 'latin1'), {
      from: 'csv',
    });

    expect(faults).toEqual([expect.stringContaining('save the file again as UTF-8')]);
  });

  it.each([0, 1_100_000])(
    'keeps the rows above a quote that never closes, with %i characters after it',
    async (length) => {
      const file = csv('1,a@example.com,,', `2,b@example.com,"${'x'.repeat(length)}`);

      expect(await read(file, { from: 'csv' }, 65_536)).toMatchObject({
        users: [{ email: 'a@example.com' }],
        faults: [expect.stringMatching(/^3: a quote is never closed.*nothing after it was read/)],
      });
    },
  );

  it('spoils no other line of NDJSON, and is not quoted', async () => {
    const good = toNdjson(sampleOf('auth0').rows);
    const long = JSON.stringify({ name: 'x'.repeat(1_100_000) });
    const file = `junk\n{"passwordHash":"${BCRYPT}\n{"a":}\n${long}\n${good}{"email":`;
    const { users, faults } = await read(file, { from: 'auth0' }, 65_536);

    expect(users).toHaveLength(2);
    expect(faults).toEqual([
      '1: the row is not a JSON object',
      '2: the row is not valid JSON',
      '3: the row is not valid JSON',
      '4: the row is longer than 1000000 characters',
      expect.stringMatching(/^7: the JSON is cut short/),
    ]);
  });

  it('is refused if the end of its ban could be read two ways', async () => {
    const file = 'email,encrypted_password,banned_until\na@example.com,,01/02/2030';

    expect((await read(file, { from: 'supabase' })).faults).toEqual([
      expect.stringContaining('banned_until is ambiguous'),
    ]);
  });

  it('is refused if the wrong --from would lose its password', async () => {
    const { users, faults } = await read(toCsv(sampleOf('supabase').rows.slice(0, 1)), {
      from: 'csv',
    });

    expect([users, faults]).toEqual([
      [],
      [expect.stringContaining('does not read encrypted_password')],
    ]);
  });
});

it.each([
  ['csv', '', 'is empty'],
  ['csv', 'PK\x03\x04rest', 'workbook'],
  ['csv', 'a@example.com,Ada\n', 'no header row'],
  ['csv', 'email,email\na@example.com,b@example.com', 'two columns named email'],
  ['firebase', 'uid,a@example.com,true', 'not JSON'],
  ['firebase', '{"users":[{"localId":"a","passwordHash":"AAAA"}]}', '--hash-config'],
  ['keycloak', '{"realm":"acme","clients":[]}', 'no "users" list'],
])('stops at a %s file of %j, and says why', async (from, file, cause) => {
  await expect(read(file, { from })).rejects.toThrow(cause);
});
