import { Injectable } from '@nestjs/common';
import { AuditService, byUser, ownEvent } from '../../audit';
import { ApiError, type Caller, Clock, earliest, plus, SECOND } from '../../platform';
import { type AccessToken, sudoUntil, TokenIssuer } from '../../sessions';
import { TenantDirectory } from '../../tenants';
import { Codes } from '../second-factor/codes';
import type { SudoDto } from './credentials.dto';
import { PasswordCheck } from './password-check';

/** Sudo belongs to one token and not to its session, so a token that was stolen earlier gains nothing. */
@Injectable()
export class SudoGrant {
  constructor(
    private readonly passwordCheck: PasswordCheck,
    private readonly codes: Codes,
    private readonly issuer: TokenIssuer,
    private readonly tenants: TenantDirectory,
    private readonly audit: AuditService,
    private readonly clock: Clock,
  ) {}

  async grant(caller: Caller, { password, code }: SudoDto): Promise<AccessToken & { until: Date }> {
    const { policy } = await this.tenants.byId(caller.tenantId);
    const underLock = await this.passwordCheck.check(caller, password);

    const granted = await underLock(async (tx, user, session) => {
      const now = this.clock.now();
      if (user.totpSecret) {
        if (!code) throw new ApiError('mfa_required/signed_in');
        if (!(await this.codes.spend(tx, user, code, 'known device', byUser(caller)))) {
          await this.audit.record(tx, ownEvent('user.code_rejected', caller, now));
          return undefined;
        }
      }
      await this.audit.record(tx, ownEvent('session.sudo', caller, now));
      const token = await this.issuer.accessToken(tx, session, { policy, now, withSudo: true });
      const authTime = Math.floor(now.getTime() / SECOND);
      return {
        ...token,
        until: earliest(sudoUntil(authTime, policy), plus(now, token.expiresIn * SECOND)),
      };
    });
    if (!granted) throw new ApiError('invalid_code/signed_in');
    return granted;
  }
}
