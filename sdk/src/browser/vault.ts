/** `localStorage` fits, and so does a wrapper around a keychain or a file. */
export interface TokenStorage {
  getItem(key: string): Promise<string | null | undefined> | string | null | undefined;
  setItem(key: string, value: string): unknown;
}

/** What must outlive the page. Under cookie transport that is the key alone. */
export interface Kept {
  refreshToken?: string;
  deviceToken?: string;
  /** Of a refresh whose reply has not been seen. */
  idempotencyKey?: string;
}

/** One item holds it all, so that a token and the key that goes with it change together. */
export class Vault {
  constructor(
    readonly storage: TokenStorage,
    private readonly name: string,
  ) {}

  async read(): Promise<Kept> {
    const text = await this.storage.getItem(this.name);
    try {
      return { ...(JSON.parse(text ?? '{}') as Kept) };
    } catch {
      return {};
    }
  }

  async update(changes: Kept): Promise<void> {
    await this.storage.setItem(this.name, JSON.stringify({ ...(await this.read()), ...changes }));
  }
}
