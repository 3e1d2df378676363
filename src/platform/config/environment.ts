import { parse } from 'dotenv';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { reasonOf, UsageError } from '../errors/usage-error';

export type Environment = Record<string, string | undefined>;

/** The process's environment over `.env`. An empty value counts as not set, in either. */
export function loadEnvironment(): Environment {
  // A folder named .env is usually a Python virtual environment.
  const file = existsSync('.env') && !statSync('.env').isDirectory() ? readEnvFile() : {};
  const set = Object.entries(process.env).filter(([, value]) => value?.trim());
  return { ...file, ...Object.fromEntries(set) };
}

function readEnvFile(): Environment {
  let bytes: Buffer;
  try {
    bytes = readFileSync('.env');
  } catch (error) {
    throw new UsageError(`Cannot read .env (${reasonOf(error)}). Check its permissions.`);
  }
  return parseEnvFile(bytes);
}

/** Goes line by line because dotenv passes over what it cannot read, and says nothing. */
export function parseEnvFile(bytes: Buffer): Environment {
  const variables: Environment = {};
  const lines = new TextDecoder(encodingOf(bytes)).decode(bytes).split(/\r\n|\r|\n/);
  for (const [index, line] of lines.map((text) => text.trim()).entries()) {
    if (line === '' || line.startsWith('#')) continue;
    const [entry] = Object.entries(parse(line));
    const fault = faultIn(line, entry?.[1]);
    // The line itself may hold a secret, so only its number is shown.
    if (!entry || fault) throw new UsageError(`Line ${index + 1} of .env ${fault ?? ''}.`);
    variables[entry[0].toUpperCase()] = entry[1];
  }
  return variables;
}

function faultIn(line: string, value: string | undefined): string | undefined {
  // PowerShell's `>>` appends UTF-16 to a file in any encoding.
  if (line.includes('\0')) return 'is in another encoding than the first. Save the file as UTF-8';
  if (value === undefined) return 'is not of the form NAME=value';
  if (value.includes('\uFFFD')) return 'is not valid UTF-8. Save the file as UTF-8';
  if (/^["'`“”‘’]/.test(value) && !/^[^=]*=\s*["'`]["'`“”‘’]/.test(line)) {
    return 'has a quote that is curly or not closed. Use a pair of straight quotes';
  }
  if (/^[^=]*=(?!\s*["'`])[^#]*(?<!\s)#/.test(line)) {
    return 'has a # in its value, which would start a comment. Put the value in quotes';
  }
  if (/[\r\n]/.test(value)) {
    return 'has \\n or \\r in double quotes, which would break the line. Use single quotes';
  }
  return undefined;
}

/** Windows tools write UTF-16, not always with a byte-order mark. Names are ASCII, which tells. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
