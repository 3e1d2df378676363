import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { ApiError, Database, withDeadline } from '../../platform';
import { RevocationMirrorService } from '../../sessions';
import { groupsOf, type UserRef, UserRepository } from '../../users';
import { type ChangeCursor, ProfileChangeRepository } from './profile-change.repository';

const CACHE_SIZE = 50_000;
/** Past this many milliseconds, emptying the cache costs less than holding up the poll. */
const POLL_DEADLINE = 400;

/** The values of the `Remote-*` headers, ready for Node to write. */
export interface Profile {
  email: string;
  name: string;
  groups: string;
}

/**
 * Users' profiles in memory. Each poll of the revocation mirror drops those that have changed, so
 * read one only after the mirror has been asked: that is what keeps it within the staleness bound.
 */
@Injectable()
export class ProfileCacheService {
  private readonly cache = new LRUCache<string, Profile>({ max: CACHE_SIZE });
  private cursor: ChangeCursor | undefined;
  /** Counts the polls that may have dropped something. */
  private version = 0;

  constructor(
    private readonly users: UserRepository,
    private readonly changes: ProfileChangeRepository,
    private readonly database: Database,
    mirror: RevocationMirrorService,
  ) {
    mirror.onPoll(() => this.dropChanged());
  }

  get(user: UserRef): Profile | Promise<Profile> {
    return this.cache.get(user.userId) ?? this.load(user);
  }

  private async load(ref: UserRef): Promise<Profile> {
    const { version } = this;
    const user = await this.users.find(ref, this.database.credentials);
    if (!user) throw new ApiError('session_revoked');
    const profile = {
      email: asHeader(user.emailVerified ? user.email : ''),
      name: asHeader(user.name ?? ''),
      groups: asHeader(groupsOf(user).join(',')),
    };
    // Don't cache a read that raced with a poll: the poll may have reported a later change.
    if (version === this.version) this.cache.set(ref.userId, profile);
    return profile;
  }

  /** Never rejects, so that it cannot fail the poll that every token check depends on. */
  private async dropChanged(): Promise<void> {
    // Until a node serves a guarded app, it makes no query.
    const isUnused = this.cache.size === 0 && !this.cursor;
    const changes = isUnused
      ? undefined
      : await withDeadline(this.changes.since(this.cursor), POLL_DEADLINE).catch(() => undefined);
    const userIds = changes?.userIds;
    if (userIds?.length !== 0) this.version++;
    if (userIds) for (const id of userIds) this.cache.delete(id);
    else this.cache.clear();
    this.cursor = changes;
  }
}

/** Node writes a header as Latin-1, so this makes it write the text's UTF-8 bytes. */
function asHeader(text: string): string {
  return Buffer.from(text).toString('latin1');
}
