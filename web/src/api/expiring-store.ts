/** Values in `localStorage` that expire, so that the tab of a mailed link can carry on another's work. */
export function expiringStore<T extends { id: string; expiresAt: number }>(
  name: string,
  max: number,
) {
  const prefix = `latchkey.${name}.`;

  function keys(): string[] {
    try {
      return Object.keys(localStorage).filter((key) => key.startsWith(prefix));
    } catch {
      // The browser blocks storage, as it may in a frame.
      return [];
    }
  }

  /** The newest first. */
  function all(): T[] {
    return keys()
      .map((key) => JSON.parse(localStorage.getItem(key) ?? '{}') as T)
      .filter(({ expiresAt }) => expiresAt > Date.now())
      .sort((a, b) => b.expiresAt - a.expiresAt);
  }

  return {
    all,
    find: (id: string) => all().find((value) => value.id === id),
    save: (value: T) => {
      const kept = all()
        .slice(0, max - 1)
        .map(({ id }) => prefix + id);
      for (const key of keys()) if (!kept.includes(key)) localStorage.removeItem(key);
      localStorage.setItem(prefix + value.id, JSON.stringify(value));
    },
    drop: ({ id }: Pick<T, 'id'>) => {
      if (keys().includes(prefix + id)) localStorage.removeItem(prefix + id);
    },
  };
}
