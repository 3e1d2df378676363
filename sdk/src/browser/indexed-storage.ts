import type { TokenStorage } from './vault.js';

const STORE = 'items';

/**
 * IndexedDB, because the next tab to take the lock must see what the last one wrote, which
 * `localStorage` does not promise. Where the browser refuses storage, memory has to do.
 */
export class IndexedStorage implements TokenStorage {
  private readonly memory = new Map<string, string>();

  getItem(key: string): Promise<string | undefined> {
    return transact<string | undefined>((store) => store.get(key)).catch(() =>
      this.memory.get(key),
    );
  }

  async setItem(key: string, value: string): Promise<void> {
    this.memory.set(key, value);
    await transact((store) => store.put(value, key)).catch(() => undefined);
  }
}

/** Connects anew each time: browsers close the connections of tabs in the background. */
async function transact<T>(act: (store: IDBObjectStore) => IDBRequest): Promise<T> {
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
