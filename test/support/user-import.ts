import { Readable } from 'node:stream';
import { TenantCacheService } from '../../src/tenants';
import { type ImportOptions, type Outcome, UserImportService } from '../../src/user-import';
import type { TestApp } from './test-app';

/** Small chunks, so that rows, characters and line breaks fall across their edges. */
export function chunked(file: string | Buffer, size = 61) {
  const bytes = Buffer.from(file);
  const count = Math.ceil(bytes.length / size);
  return Readable.from(
    Array.from({ length: count }, (_, at) => bytes.subarray(at * size, (at + 1) * size)),
  );
}

/** Imports through the service. `said` has a line for each message, like "3 refused: why". */
export async function importInto(
  app: TestApp,
  slug: string,
  file: string | Buffer,
  options: ImportOptions,
) {
  const tenant = await app.get(TenantCacheService).bySlug(slug);
  const outcomes: Outcome[] = [];
  for await (const outcome of app.get(UserImportService).run(tenant, chunked(file), options))
    outcomes.push(outcome);
  const count = (wanted: string) => outcomes.filter(({ result }) => result === wanted).length;
  return {
    imported: count('imported'),
    skipped: count('skipped'),
    refused: count('refused'),
    said: outcomes.flatMap(({ line = 'file', result, messages }) =>
      messages.map((text) => `${line} ${result}: ${text}`),
    ),
  };
}

export function toCsv(rows: object[], delimiter = ',') {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const cell = (value: unknown) => {
    const text = typeof value === 'object' && value ? JSON.stringify(value) : String(value ?? '');
    return text.includes(delimiter) || /["\n]/.test(text)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  };
  const table = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return table.map((cells) => `${cells.map(cell).join(delimiter)}\n`).join('');
}

export function toNdjson(rows: object[]) {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join('');
}
