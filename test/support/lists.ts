import { type Api, bodyOf, type Tokens } from './api';

/** Follows `next_cursor` to the end, and returns the items of each page. `path` has a query. */
export async function pagesOf(api: Api, path: string, as: Tokens, field: string) {
  let page = bodyOf(await api.get(path, as));
  const pages = [page[field]];
  while (page.next_cursor !== null) {
    page = bodyOf(await api.get(`${path}&cursor=${page.next_cursor}`, as));
    pages.push(page[field]);
  }
  return pages;
}

/** The results of `count` calls, each made after the one before has finished. */
export async function inTurn<T>(count: number, call: (turn: number) => Promise<T>) {
  const results: T[] = [];
  for (let turn = 0; turn < count; turn++) results.push(await call(turn));
  return results;
}

/** How many replies had each outcome. */
export function tally(replies: { outcome: string }[]) {
  const counts: Record<string, number> = {};
  for (const { outcome } of replies) counts[outcome] = (counts[outcome] ?? 0) + 1;
  return counts;
}
