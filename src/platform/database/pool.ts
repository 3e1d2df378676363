import { DataSource, type EntityManager, type QueryRunner } from 'typeorm';
import type { PostgresDriver } from 'typeorm/driver/postgres/PostgresDriver.js';
import type { Pool as DriverPool } from 'pg';
import { ApiError } from '../errors/api-error';
import { DATABASE_DEADLINE, DeadlineClient } from './deadline-client';
import { SnakeCaseNaming } from './snake-case-naming';
import { isOutage, rowsOf, type Sql } from './sql';
import { Transaction } from './transaction';

export type Entities = (new () => object)[];

/** Connections on which every wait has a deadline, and every outage is a 503. */
export class Pool implements Sql {
  protected constructor(private readonly source: DataSource) {}

  static async open(url: string, size: number, entities: Entities = []): Promise<Pool> {
    return new Pool(await Pool.dataSource(url, size, entities));
  }

  protected static dataSource(url: string, size: number, entities: Entities): Promise<DataSource> {
    return new DataSource({
      type: 'postgres',
      url,
      entities,
      namingStrategy: new SnakeCaseNaming(),
      poolSize: size,
      applicationName: 'latchkey',
      installExtensions: false,
      connectTimeoutMS: DATABASE_DEADLINE,
      extra: { Client: DeadlineClient, keepAlive: true },
      // By default a lookup by `undefined` would match the first row.
      invalidWhereValuesBehavior: { null: 'throw', undefined: 'throw' },
      // An idle connection broke. The pool has dropped it, and opens another when one is needed.
      poolErrorHandler: () => undefined,
    }).initialize();
  }

  query<Row>(text: string, parameters?: unknown[]): Promise<Row[]> {
    return this.connected((runner) => rowsOf<Row>(runner, text, parameters));
  }

  use<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    return this.connected((runner) => work(runner.manager));
  }

  transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.connected((runner) => Transaction.run(runner, work));
  }

  /** A select list that gives rows the entity's shape, for reads too hot for the query builder. */
  columnsOf(entity: Entities[number]): string {
    const { columns } = this.source.getMetadata(entity);
    return columns.map((column) => `${column.databaseName} AS "${column.propertyName}"`).join(', ');
  }

  usage(): { busy: number; idle: number; waiting: number } {
    const pool = (this.source.driver as PostgresDriver).master as DriverPool;
    const { totalCount, idleCount, waitingCount } = pool;
    return { busy: totalCount - idleCount, idle: idleCount, waiting: waitingCount };
  }

  close(): Promise<void> {
    return this.source.destroy();
  }

  private async connected<T>(work: (runner: QueryRunner) => Promise<T>): Promise<T> {
    const runner = this.source.createQueryRunner();
    let isConnected = false;
    try {
      await runner.connect();
      isConnected = true;
      return await work(runner);
    } catch (error) {
      if (isConnected && !isOutage(error)) throw error;
      throw new ApiError('unavailable', { cause: error });
    } finally {
      await runner.release();
    }
  }
}
