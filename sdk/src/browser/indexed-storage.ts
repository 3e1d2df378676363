import type { TokenStorage } from './vault.js';

const STORE = 'items';

/**
 * Uses IndexedDB because the next tab to take the lock must see what the last one wrote, which
 * `localStorage` does not guarantee. Falls back to memory if the browser refuses storage.
 */
export class IndexedStorage implements TokenStorage {
  private readonly unwritten = new Map<string, string>();

  async getItem(key: string): Promise<string | undefined> {
    return (
      this.unwritten.get(key) ??
      transact<string | undefined>((store) => store.get(key)).catch(() => undefined)
    );
  }

  async setItem(key: string, value: string): Promise<void> {
    try {
      await transact((store) => store.put(value, key));
      this.unwritten.delete(key);
    } catch {
      this.unwritten.set(key, value);
    }
  }
}

/** Connects anew each time: browsers close the connections of tabs in the background. */
export async function transact<T>(act: (store: IDBObjectStore) => IDBRequest): Promise<T> {
  const database = await open();
  try {
    return await new Promise((resolve, reject) => {
      const transaction = database.transaction(STORE, 'readwrite');
      const request = act(transaction.objectStore(STORE));
      transaction.oncomplete = () => {
        resolve(request.result as T);
      };
      transaction.onabort = reject;
    });
  } finally {
    database.close();
  }
}

function open(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open('latchkey');
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => {
      resolve(request.result);
    };
    request.onerror = reject;
  });
}
