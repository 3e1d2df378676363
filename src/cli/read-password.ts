import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { MAX_BODY_BYTES, UsageError } from '../platform';

/**
 * Strips a leading byte-order mark and the trailing newline that `echo` adds. Any other whitespace
 * is part of the secret.
 */
export async function secretFromStdin(): Promise<string> {
  let input = '';
  for await (const chunk of process.stdin.setEncoding('utf8') as AsyncIterable<string>) {
    input += chunk;
    if (input.length > MAX_BODY_BYTES) {
      throw new UsageError('Standard input is too long to be a password or a secret.');
    }
  }
  return input.replace(/^\uFEFF|\r?\n$/g, '');
}

export async function passwordFromTerminal(): Promise<string> {
  if (!process.stdin.isTTY) {
    throw new UsageError(
      'There is no terminal to ask for a password on. Pipe it in, with --password-stdin.',
    );
  }
  const unseen = new Writable({
    write(_chunk, _encoding, done) {
      done();
    },
  });
  const terminal = createInterface({
    input: process.stdin,
    output: unseen,
    terminal: true,
    historySize: 0,
  });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    process.stderr.write(prompt);
    const line = await lines.next();
    process.stderr.write('\n');
    if (line.done) throw new UsageError('Cancelled.');
    return line.value;
  };

  try {
    const password = await ask('Password: ');
    if ((await ask('Again: ')) !== password) throw new UsageError('The two passwords differ.');
    return password;
  } finally {
    terminal.close();
  }
}
