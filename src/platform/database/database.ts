import type { DataSource } from 'typeorm';
import { type Entities, Pool } from './pool';

const POOL_SIZES = { main: 10, reserved: 2, credentials: 4 };

export class Database extends Pool {
  private constructor(
    source: DataSource,
    /** For the polls that token checks depend on, so that busy requests cannot starve them. */
    readonly reserved: Pool,
    /** For looking up what anyone may present, at any rate, so that guesses starve nothing else. */
    readonly credentials: Pool,
  ) {
    super(source);
  }

  static async connect(url: string, entities: Entities): Promise<Database> {
    const reserved = await Pool.open(url, POOL_SIZES.reserved, entities);
    let credentials: Pool | undefined;
    try {
      credentials = await Pool.open(url, POOL_SIZES.credentials, entities);
      const main = await Pool.dataSource(url, POOL_SIZES.main, entities);
      return new Database(main, reserved, credentials);
    } catch (error) {
      await Promise.all([reserved.close(), credentials?.close()]);
      throw error;
    }
  }

  /** The same on every node over this database, and on no other deployment. */
  async deploymentId(): Promise<string> {
    const [row] = await this.query<{ id: string }>('SELECT id FROM deployment');
    if (!row) throw new Error('The deployment table has lost its row.');
    return row.id;
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), this.reserved.close(), this.credentials.close()]);
  }
}
