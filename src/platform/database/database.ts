import type { DataSource } from 'typeorm';
import { type Entities, Pool } from './pool';

const POOL_SIZE = 10;
const RESERVED_POOL_SIZE = 2;

export class Database extends Pool {
  private constructor(
    source: DataSource,
    /** For the polls that token checks depend on, so that busy requests cannot starve them. */
    readonly reserved: Pool,
  ) {
    super(source);
  }

  static async connect(url: string, entities: Entities): Promise<Database> {
    const reserved = await Pool.open(url, RESERVED_POOL_SIZE, entities);
    try {
      return new Database(await Pool.dataSource(url, POOL_SIZE, entities), reserved);
    } catch (error) {
      await reserved.close();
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
    await Promise.all([super.close(), this.reserved.close()]);
  }
}
