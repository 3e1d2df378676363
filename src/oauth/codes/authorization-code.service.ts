import { Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import {
  Clock,
  Config,
  inTimeOrder,
  JobRunnerService,
  LifecycleService,
  MINUTE,
  plus,
  SECOND,
  sha256,
} from '../../platform';
import { AppSessionService, type Session } from '../../sessions';
import { DataKeyService } from '../../tokens';
import { UserLockService } from '../../users';
import type { AuthorizationRequest } from '../authorize/authorization-request';
import { REQUEST_LIFETIME } from '../browser/hand-over.service';
import { AuthorizationCodeRepository } from './authorization-code.repository';

const CODE_LIFETIME = MINUTE;

/** Issues authorization codes, and deletes old ones. */
@Injectable()
export class AuthorizationCodeService {
  constructor(
    private readonly codes: AuthorizationCodeRepository,
    private readonly appSessions: AppSessionService,
    private readonly locks: UserLockService,
    private readonly dataKey: DataKeyService,
    private readonly config: Config,
    private readonly lifecycle: LifecycleService,
    private readonly clock: Clock,
    private readonly jobs: JobRunnerService,
  ) {}

  @Interval(SECOND)
  scheduledPurge(): void {
    this.jobs.runEvery(this.config.cleanupInterval, 'code-purge', () => this.purge());
  }

  /**
   * Undefined if the request has been used. The code is derived, so that a repeated approval gives
   * the same one: an attempt that arrives after its own retry must not void the browser's code.
   */
  issue(request: AuthorizationRequest, parent: Session): Promise<string | undefined> {
    const { id: requestId, tenantId, clientId, redirectUri, scopes } = request;
    const code = this.dataKey.key
      .mac('authorization-code', Buffer.from(`${requestId} ${parent.id}`))
      .toString('base64url');
    return this.locks.hold(parent, async (tx) => {
      const now = this.clock.now();
      const isStored = await this.codes.insert(tx, now, {
        requestId,
        hash: sha256(code),
        tenantId,
        userId: parent.userId,
        clientId,
        parentId: parent.id,
        redirectUri,
        scopes,
        nonce: request.nonce ?? null,
        codeChallenge: request.codeChallenge ?? null,
        dpopJkt: request.dpopJkt ?? null,
        returnPath: request.returnPath ?? null,
        expiresAt: plus(now, CODE_LIFETIME),
        sessionId: null,
      });
      if (!isStored) return undefined;
      if (parent.signedOutApps?.includes(clientId))
        await this.appSessions.allowAgain(tx, parent.id, clientId);
      return code;
    });
  }

  /** A row must outlive its request, which could otherwise be answered again. */
  async purge(): Promise<void> {
    const to = plus(this.clock.now(), -2 * REQUEST_LIFETIME);
    await inTimeOrder((from) => this.codes.deleteExpiredBatch(from, to), this.lifecycle.stopping);
  }
}
