import { Injectable } from '@nestjs/common';
import {
  type AuthenticationResponseJSON,
  type AuthenticatorTransportFuture,
  generateAuthenticationOptions,
  generateRegistrationOptions,
  type RegistrationResponseJSON,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
} from '@simplewebauthn/server';
import { ApiError, Clock, Config, MINUTE, type Transaction } from '../../platform';
import { DEFAULT_TENANT, isListedOrigin, type Tenant } from '../../tenants';
import { SpentProofRepository } from '../../tokens';
import type { User } from '../../users';
import { type Ticket, TicketService } from '../ticket.service';
import { type Presented, readCredential, withoutAttestation } from './credential-json';
import type { Passkey } from './passkey.entity';
import { PasskeyRepository } from './passkey.repository';

const TIMEOUT = 5 * MINUTE;
const TRANSPORTS = ['ble', 'cable', 'hybrid', 'internal', 'nfc', 'smart-card', 'usb'];

type NewCredential = Pick<
  Passkey,
  'credentialId' | 'publicKey' | 'counter' | 'transports' | 'isSynced'
>;

/** A challenge is a ticket. `ownerId` is the user's for a creation, and the tenant's for an assertion. */
interface Challenge {
  ownerId: string;
}

/**
 * WebAuthn's two ceremonies. The library checks the signature, the relying party and the flags. The
 * origin, the challenge's single use and the credential's owner are checked here.
 */
@Injectable()
export class WebAuthnService {
  constructor(
    private readonly passkeys: PasskeyRepository,
    private readonly tickets: TicketService,
    private readonly spent: SpentProofRepository,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  get isAvailable(): boolean {
    return this.config.passkeyRpId !== undefined;
  }

  creationOptions({ slug, policy }: Tenant, user: User, existing: Passkey[]): Promise<object> {
    // Tenants share the relying party, so the browser's list must tell their accounts apart.
    const label = policy.brandName || (slug === DEFAULT_TENANT ? '' : slug);
    const userName = label ? `${user.email} (${label})` : user.email;
    return generateRegistrationOptions({
      rpID: this.rpId,
      rpName: policy.brandName || this.rpId,
      userID: new TextEncoder().encode(user.id),
      userName,
      userDisplayName: user.name ?? userName,
      challenge: this.tickets.issue('passkey-creation', { ownerId: user.id }),
      excludeCredentials: existing.map(descriptorOf),
      authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
      timeout: TIMEOUT,
    });
  }

  /** With no passkeys given, the browser offers all that it has for the relying party. */
  assertionOptions(tenantId: string, allowed: Passkey[] = []): Promise<object> {
    return generateAuthenticationOptions({
      rpID: this.rpId,
      challenge: this.tickets.issue('passkey-assertion', { ownerId: tenantId }),
      allowCredentials: allowed.map(descriptorOf),
      userVerification: 'required',
      timeout: TIMEOUT,
    });
  }

  /** Spends the challenge. Undefined if the credential is refused. */
  async verifyCreation(
    tx: Transaction,
    tenant: Tenant,
    user: User,
    text: string,
  ): Promise<NewCredential | undefined> {
    const presented = readCredential<RegistrationResponseJSON>(text);
    const challenge = presented && this.challengeOf('passkey-creation', presented, tenant);
    if (!presented || challenge?.ownerId !== user.id) return undefined;

    const created = await this.readCreation(presented).catch(() => undefined);
    const isFirstUse =
      created && (await this.spent.spend(tx, presented.challenge, challenge.expiresAt));
    return isFirstUse ? created : undefined;
  }

  /** The passkey that an assertion claims to come from. */
  async claimedBy(tenantId: string, text: string): Promise<Passkey | null> {
    const presented = readCredential(text);
    return presented ? this.passkeys.find(tenantId, presented.json.id) : null;
  }

  /** Whether one of the user's passkeys made this assertion. `tx` must hold the user's lock. */
  async verifyAndConsume(
    tx: Transaction,
    tenant: Tenant,
    user: User,
    text: string,
  ): Promise<boolean> {
    const presented = readCredential<AuthenticationResponseJSON>(text);
    const challenge = presented && this.challengeOf('passkey-assertion', presented, tenant);
    if (!presented || challenge?.ownerId !== tenant.id) return false;

    const passkey = await this.passkeys.find(tenant.id, presented.json.id, tx);
    // An authenticator may leave the handle out when it was told which credentials to use.
    const { userHandle } = presented.json.response;
    const isOwners = !userHandle || userHandle === Buffer.from(user.id).toString('base64url');
    if (passkey?.userId !== user.id || !isOwners) return false;

    const result = await verifyAuthenticationResponse({
      ...this.expectations(presented),
      response: presented.json,
      credential: {
        ...descriptorOf(passkey),
        publicKey: new Uint8Array(passkey.publicKey),
        counter: passkey.counter,
      },
    }).catch(() => undefined);
    if (!result?.verified) return false;
    if (!(await this.spent.spend(tx, presented.challenge, challenge.expiresAt))) return false;

    const { newCounter: counter, credentialBackedUp: isSynced } = result.authenticationInfo;
    await this.passkeys.update(tx, passkey, { counter, isSynced, lastUsedAt: this.clock.now() });
    return true;
  }

  private get rpId(): string {
    if (this.config.passkeyRpId === undefined) throw new ApiError('passkeys_unavailable');
    return this.config.passkeyRpId;
  }

  /** Undefined if the credential was made for a page that is not the tenant's. */
  private challengeOf(
    purpose: 'passkey-creation' | 'passkey-assertion',
    { origin, challenge }: Presented<unknown>,
    { policy }: Tenant,
  ): Ticket<Challenge> | undefined {
    const { publicUrl, passkeyRpId: rpId } = this.config;
    const isListed =
      origin === new URL(publicUrl).origin || isListedOrigin(policy.corsOrigins, origin);
    const host = isListed ? new URL(origin).hostname : '';
    const mayUseRpId = rpId !== undefined && (host === rpId || host.endsWith(`.${rpId}`));
    return mayUseRpId ? this.tickets.open<Challenge>(purpose, challenge) : undefined;
  }

  private expectations({ origin, encodedChallenge }: Presented<unknown>): {
    expectedOrigin: string;
    expectedChallenge: string;
    expectedRPID: string;
    requireUserVerification: true;
  } {
    return {
      expectedOrigin: origin,
      expectedChallenge: encodedChallenge,
      expectedRPID: this.rpId,
      requireUserVerification: true,
    };
  }

  private async readCreation(
    presented: Presented<RegistrationResponseJSON>,
  ): Promise<NewCredential | undefined> {
    const { json } = presented;
    const { registrationInfo: info } = await verifyRegistrationResponse({
      ...this.expectations(presented),
      response: withoutAttestation(json),
    });
    // Only a resident key can sign in with no address. Not every browser reports it.
    if (info?.credential.id !== json.id || json.clientExtensionResults.credProps?.rk === false)
      return undefined;
    const { id, publicKey, counter, transports = [] } = info.credential;
    return {
      credentialId: id,
      publicKey: Buffer.from(publicKey),
      counter,
      transports: TRANSPORTS.filter((known) => transports.some((each) => each === known)),
      isSynced: info.credentialBackedUp,
    };
  }
}

function descriptorOf(passkey: Passkey): {
  id: string;
  transports: AuthenticatorTransportFuture[];
} {
  return {
    id: passkey.credentialId,
    transports: passkey.transports as AuthenticatorTransportFuture[],
  };
}
