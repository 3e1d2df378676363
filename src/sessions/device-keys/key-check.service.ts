import { Injectable } from '@nestjs/common';
import { ApiError, type RequestSource } from '../../platform';
import { SessionAnomalyService } from '../binding/session-anomaly.service';
import type { Session } from '../session.entity';
import { DpopService, type PresentedProof } from './dpop.service';
import { type BrowserEvidence, KeyCookieService } from './key-cookie.service';

/** What came with a refresh token to show that its sender has the session's key. */
export interface KeyEvidence {
  proof: PresentedProof | undefined;
  /** Only if the token came in its cookie. A browser's token is good nowhere else. */
  browser?: BrowserEvidence;
}

/** Stands before every use of a bound session's refresh token. A refusal ends nothing. */
@Injectable()
export class KeyCheckService {
  constructor(
    private readonly dpop: DpopService,
    private readonly keyCookies: KeyCookieService,
    private readonly anomalies: SessionAnomalyService,
  ) {}

  /** A proof is spent by this, so call it once for a request. */
  async assertHeld(
    session: Session,
    { proof, browser }: KeyEvidence,
    source: RequestSource,
  ): Promise<void> {
    const key = session.boundKey;
    if (key?.type === 'dpop' && proof) {
      await this.dpop.spend(session, key, proof).catch(async (error: unknown) => {
        if (error instanceof ApiError && error.code === 'wrong_device_key')
          await this.anomalies.recordWrongKey(session, source);
        throw error;
      });
      return;
    }
    const refusal = key && this.keyCookies.refusalFor(key, browser);
    if (refusal) throw refusal;
  }
}
