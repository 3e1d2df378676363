import { useSearch } from 'wouter/use-browser-location';

/** wouter's own hooks decode the query once before it is parsed, which mangles a `%` in a value. */
export function useQuery(): Partial<Record<string, string>> {
  return Object.fromEntries(new URLSearchParams(useSearch()));
}
