import { Injectable } from '@nestjs/common';
import type { Initiator } from '../../audit';
import { ApiError, type Transaction } from '../../platform';
import type { AuthMethod } from '../../sessions';
import type { Tenant } from '../../tenants';
import { SpentProofRepository } from '../../tokens';
import { requiredFactor, type User } from '../../users';
import { PasskeysService } from '../passkeys/passkeys.service';
import { WebAuthnService } from '../passkeys/webauthn.service';
import { type Ticket, TicketService } from '../ticket.service';
import type { EnrolmentDto } from '../sign-in.dto';
import { TotpEnrolmentService } from '../totp/totp-enrolment.service';

interface Offer {
  userId: string;
  /** The code's method, if one was consumed before the offer, and the factor that it came from. */
  proved: AuthMethod[];
  totpEnabledAt: number | undefined;
  /** Encrypted, in base64. Absent if only a passkey will do. */
  totpSecret: string | undefined;
}

export interface Enrolled {
  methods: AuthMethod[];
  recoveryCodes?: string[];
}

/**
 * Sets up a required factor during a sign-in, before there is any session. The request that accepts
 * an offer must prove its first factor again, so the offer's token alone opens nothing.
 */
@Injectable()
export class EnrolmentService {
  constructor(
    private readonly totp: TotpEnrolmentService,
    private readonly passkeys: PasskeysService,
    private readonly webAuthn: WebAuthnService,
    private readonly tickets: TicketService,
    private readonly spent: SpentProofRepository,
  ) {}

  /** Builds the `enrolment_required` error, which carries the offer. */
  async offer(tenant: Tenant, user: User, proved: AuthMethod[]): Promise<ApiError> {
    const takesTotp = requiredFactor(tenant.policy, user) === 'second_factor';
    const totp = takesTotp ? this.totp.newSecret(tenant, user) : undefined;
    const offer: Offer = {
      userId: user.id,
      proved,
      totpEnabledAt: user.totpEnabledAt?.getTime(),
      totpSecret: totp?.sealed.toString('base64'),
    };
    const enrolment = {
      token: this.tickets.issue('enrolment', offer),
      totp: totp && { secret: totp.secret, otpauth_uri: totp.uri },
      passkey: this.webAuthn.isAvailable
        ? await this.webAuthn.creationOptions(tenant, user, [])
        : undefined,
    };
    return new ApiError('enrolment_required', { members: { enrolment } });
  }

  open(user: User, { token }: EnrolmentDto): Ticket<Offer> {
    const offer = this.tickets.open<Offer>('enrolment', token);
    if (offer?.userId !== user.id || offer.totpEnabledAt !== user.totpEnabledAt?.getTime())
      throw new ApiError('request_expired');
    return offer;
  }

  /** `tx` must hold the user's lock. */
  async accept(
    tx: Transaction,
    tenant: Tenant,
    user: User,
    request: EnrolmentDto,
    by: Initiator,
  ): Promise<Enrolled> {
    const { token, code, passkey } = request;
    const { totpSecret, expiresAt } = this.open(user, request);
    if (!(await this.spent.spend(tx, token, expiresAt))) throw new ApiError('request_expired');

    if (passkey !== undefined) {
      await this.passkeys.create(tx, tenant, user, { passkey }, by);
      return { methods: ['passkey'] };
    }
    // The policy may have changed since the offer.
    if (!code || !totpSecret || requiredFactor(tenant.policy, user) === 'passkey')
      throw ApiError.invalid({
        field: 'enrolment',
        message: 'must hold a factor that was offered',
      });
    const secret = Buffer.from(totpSecret, 'base64');
    const recoveryCodes = await this.totp.enable(tx, user, secret, code, by);
    if (!recoveryCodes) throw new ApiError('invalid_code');
    return { methods: ['totp'], recoveryCodes };
  }
}
