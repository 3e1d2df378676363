import { query } from '../support/test-database';
import type { Change, Event } from './history';

/**
 * Has PostgreSQL itself note each change to a session, in the transaction that makes it. That
 * record owes nothing to the code under test, and outlasts the purge.
 */
export async function startChangeLog(url: string) {
  await query(
    url,
    `
    CREATE TABLE chaos_changes (session_id uuid, type text, token_hash bytea, parent_id uuid);
    CREATE FUNCTION chaos_note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO chaos_changes VALUES (NEW.id, TG_ARGV[0], NEW.rotation_hash, NEW.parent_id);
      RETURN NULL;
    END $$;
    CREATE TRIGGER created AFTER INSERT ON sessions
      FOR EACH ROW EXECUTE FUNCTION chaos_note('created');
    CREATE TRIGGER refreshed AFTER UPDATE ON sessions
      FOR EACH ROW WHEN (OLD.rotation_hash <> NEW.rotation_hash)
      EXECUTE FUNCTION chaos_note('refreshed');
    CREATE TRIGGER revoked AFTER UPDATE ON sessions
      FOR EACH ROW WHEN (OLD.end_reason IS DISTINCT FROM NEW.end_reason)
      EXECUTE FUNCTION chaos_note('revoked')`,
  );
}

export function readChanges(url: string): Promise<Change[]> {
  return query(
    url,
    `SELECT session_id AS "sessionId", type, encode(token_hash, 'hex') AS "tokenHash",
       parent_id AS "parentId"
     FROM chaos_changes`,
  );
}

/** The change that each type of event tells of. */
export const MEANINGS: Record<string, Change['type']> = {
  'session.created': 'created',
  'app.signed_in': 'created',
  'session.refreshed': 'refreshed',
  'session.revoked': 'revoked',
  'app.signed_out': 'revoked',
};

/** A repeated refresh is audited too, but changes no token. */
export function readEvents(url: string): Promise<Event[]> {
  return query(
    url,
    `SELECT id, session_id AS "sessionId", change AS type FROM audit_events
     JOIN json_each_text($1) AS meanings (type, change) USING (type)
     WHERE NOT details ? 'repeated'`,
    [JSON.stringify(MEANINGS)],
  );
}
