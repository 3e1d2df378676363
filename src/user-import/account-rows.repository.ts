import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, MoreThan, type ObjectLiteral, Repository } from 'typeorm';
import { BATCH_SIZE, type Transaction } from '../platform';
import { Identity, Passkey } from '../sign-in';
import { HAS_INVISIBLES, spellingsOf, User, VISIBLE_EMAIL } from '../users';
import type { AccountRows } from './account-rows';
import type { CheckedUser } from './check-user';
import { formerIdOf, wantedIdOf } from './decide-import';
import type { Link } from './sources/source';
import { type Holder, linkKey, type Taken } from './taken';

const HOLDER = 'id, tenant_id, email, external_id, origin, password_hash';

/** Reads and writes whole accounts, a batch at a time. */
@Injectable()
export class AccountRowsRepository {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    @InjectRepository(Identity) private readonly identities: Repository<Identity>,
    @InjectRepository(Passkey) private readonly passkeys: Repository<Passkey>,
  ) {}

  /**
   * Locks the addresses as `UserRepository.lockEmailAndFindOwner` does, and adds to `taken`
   * whatever is stored that these users want.
   */
  async lockAndFindTaken(
    tx: Transaction,
    tenantId: string,
    users: CheckedUser[],
    taken: Taken,
  ): Promise<void> {
    const spellings = users.flatMap(({ email }) => spellingsOf(email)).sort();
    await tx.lockAll(spellings.map((spelling) => ['email', tenantId, spelling]));

    for (const { isOurs, ...holder } of await this.holders(tx, tenantId, spellings, users)) {
      if (isOurs) taken.add(holder);
      else taken.byId.set(holder.id, null);
    }
    const links = users.flatMap((user) => user.links);
    for (const link of await this.takenLinks(tx, tenantId, links)) taken.links.add(linkKey(link));

    const ids = users
      .flatMap(({ native }) => native?.passkeys ?? [])
      .map((each) => each.credentialId);
    if (ids.length === 0) return;
    for (const { credentialId } of await tx
      .join(this.passkeys)
      .findBy({ tenantId, credentialId: In(ids) }))
      taken.credentialIds.add(credentialId);
  }

  async insert(tx: Transaction, accounts: AccountRows[]): Promise<void> {
    await insertAll(
      tx,
      this.users,
      accounts.map(({ user }) => user),
    );
    await insertAll(
      tx,
      this.identities,
      accounts.flatMap(({ identities }) => identities),
    );
    await insertAll(
      tx,
      this.passkeys,
      accounts.flatMap(({ passkeys }) => passkeys),
    );
  }

  /** Autovacuum waits until a tenth of the table has changed, which one tenant may never reach. */
  async refreshStatistics(): Promise<void> {
    await this.users.query('ANALYZE (SKIP_LOCKED) users (tenant_id)');
  }

  /** In order of id, which no change to an account can move it in. */
  async batchAfter(tenantId: string, id: string | undefined): Promise<AccountRows[]> {
    const users = await this.users.find({
      where: { tenantId, ...(id && { id: MoreThan(id) }) },
      order: { id: 'ASC' },
      take: BATCH_SIZE,
    });
    const where = { tenantId, userId: In(users.map((user) => user.id)) };
    const identities = await this.identities.find({
      where,
      order: { issuer: 'ASC', subject: 'ASC' },
    });
    const passkeys = await this.passkeys.find({ where, order: { credentialId: 'ASC' } });
    return users.map((user) => ({
      user,
      identities: identities.filter(({ userId }) => userId === user.id),
      passkeys: passkeys.filter(({ userId }) => userId === user.id),
    }));
  }

  /**
   * An import outgrows the table's statistics. Given `tenant_id = $1`, the planner would scan a
   * tenant that it believes to be empty, once for each value. So each probe is written to fit one
   * index alone, and the tenant is compared afterwards.
   */
  private holders(
    tx: Transaction,
    tenantId: string,
    spellings: string[],
    users: CheckedUser[],
  ): Promise<(Holder & { isOurs: boolean })[]> {
    return tx.query(
      `SELECT id, email, external_id AS "externalId", origin, password_hash AS "passwordHash",
         tenant_id = $1 AS "isOurs",
         email <> ALL($2) AND EXISTS (
           SELECT FROM audit_events WHERE tenant_id = $1 AND user_id = holder.id::text
             AND type = 'user.email_changed' AND NOT routine OFFSET 0
         ) AS "hasChangedEmail"
       FROM (
         SELECT found.* FROM unnest($2::text[]) AS wanted, LATERAL (
           SELECT ${HOLDER} FROM users WHERE (tenant_id, email) >= ((SELECT $1::uuid), wanted)
           ORDER BY tenant_id, email LIMIT 1) AS found
         WHERE tenant_id = $1 AND email = wanted
         UNION
         SELECT ${HOLDER} FROM users
         WHERE tenant_id = $1 AND ${HAS_INVISIBLES} AND ${VISIBLE_EMAIL} = ANY($2)
         UNION
         SELECT found.* FROM unnest($3::text[]) AS wanted, LATERAL (
           SELECT ${HOLDER} FROM users
           WHERE external_id IS NOT NULL
             AND (lower(external_id), tenant_id, external_id) >= (lower(wanted COLLATE "C"), $1, wanted)
           ORDER BY lower(external_id), tenant_id, external_id LIMIT 1) AS found
         WHERE tenant_id = $1 AND external_id = wanted
         UNION
         SELECT found.* FROM unnest($4::uuid[]) AS wanted, LATERAL (
           SELECT ${HOLDER} FROM users WHERE id = wanted LIMIT 1) AS found
       ) AS holder`,
      [
        tenantId,
        spellings,
        users.flatMap((user) => formerIdOf(user) ?? []),
        users.flatMap((user) => wantedIdOf(user) ?? []),
      ],
    );
  }

  private async takenLinks(tx: Transaction, tenantId: string, links: Link[]): Promise<Link[]> {
    if (links.length === 0) return [];
    return tx.query(
      `SELECT wanted.* FROM unnest($2::text[], $3::text[]) AS wanted (issuer, subject), LATERAL (
         SELECT FROM identities
         WHERE tenant_id = $1 AND issuer = wanted.issuer AND subject = wanted.subject LIMIT 1) AS found`,
      [tenantId, links.map(({ issuer }) => issuer), links.map(({ subject }) => subject)],
    );
  }
}

/** One JSON parameter, where the query builder would make one for each column of each row. */
async function insertAll<Row extends ObjectLiteral>(
  tx: Transaction,
  { metadata: { tableName, columns } }: Repository<Row>,
  rows: Row[],
): Promise<void> {
  if (rows.length === 0) return;
  const records = rows.map((row) => {
    const record: Record<string, unknown> = {};
    for (const { databaseName, propertyName } of columns) {
      const value: unknown = row[propertyName];
      if (value !== null)
        record[databaseName] = Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : value;
    }
    return record;
  });
  const names = columns.map(({ databaseName }) => databaseName).join(', ');
  await tx.query(
    `INSERT INTO ${tableName} (${names}) SELECT ${names} FROM json_populate_recordset(NULL::${tableName}, $1)`,
    [JSON.stringify(records)],
  );
}
