import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { AuditService, byUser } from '../../audit';
import {
  ApiError,
  type Caller,
  Clock,
  Log,
  MetricsService,
  randomToken,
  type RequestSource,
  SECOND,
} from '../../platform';
import { DEFAULT_TENANT, TenantCacheService } from '../../tenants';
import { type Ticket, TicketService } from '../ticket.service';
import type {
  ProviderProofDto,
  ProviderRedirectDto,
  ProviderResponseDto,
} from './provider-flow.dto';
import { hasLostGroups, isMember, profileOf, type ProviderProfile } from './provider-profile';
import type { Provider } from './provider.entity';
import { ProviderRepository } from './provider.repository';
import { ProvidersService } from './providers.service';
import { CodeFlowService, type FlowSecrets, ProviderRefusal } from './remote/code-flow.service';
import { ProviderError } from './remote/provider-error';

export type FlowPurpose = 'sign-in' | 'link' | 'sudo';

interface Flow {
  tenantId: string;
  providerId: string;
  purpose: FlowPurpose;
  /** The session that began a link or sudo. No other can finish it. */
  sessionId?: string;
  startedAt: number;
  state: string;
}

/** A provider's word for who someone is. `state` is the name under which it is spent. */
export type ProviderProof = Ticket<Flow & { profile: ProviderProfile }>;

const PARAMETERS: Record<FlowPurpose, Record<string, string>> = {
  'sign-in': {},
  link: {},
  sudo: { prompt: 'login', max_age: '0' },
};

/**
 * The trip to a provider and back, which ends in a proof. The browser holds the sealed request, with
 * its PKCE verifier, so a response is useless to any other browser.
 */
@Injectable()
export class ProviderFlowService {
  private readonly outcomes: Counter<'outcome'>;

  constructor(
    private readonly providers: ProvidersService,
    private readonly repository: ProviderRepository,
    private readonly codeFlow: CodeFlowService,
    private readonly tickets: TicketService,
    private readonly tenants: TenantCacheService,
    private readonly audit: AuditService,
    private readonly log: Log,
    private readonly clock: Clock,
    metrics: MetricsService,
  ) {
    this.outcomes = metrics.counter(
      'provider_flows_total',
      'Trips to a provider that ended, by outcome',
      ['outcome'],
    );
  }

  async begin(
    { tenantId, sessionId }: Pick<Caller, 'tenantId'> & Partial<Caller>,
    providerId: string,
    purpose: FlowPurpose,
  ): Promise<ProviderRedirectDto> {
    const provider = await this.providers.get(tenantId, providerId);
    const secrets: FlowSecrets = {
      state: randomToken(),
      nonce: randomToken(),
      verifier: randomToken(),
    };
    const flow = { tenantId, providerId, purpose, sessionId, startedAt: this.clock.millis() };
    return {
      url: await this.calling(provider, () =>
        this.codeFlow.authorizationUrl(provider, secrets, PARAMETERS[purpose]),
      ),
      state: secrets.state,
      request: this.tickets.issue('provider-request', { ...flow, ...secrets }),
    };
  }

  /** For the callback's page, which needs a way back even if this browser began nothing. */
  async tenantSlugOf(providerId: string): Promise<string> {
    const provider = await this.repository.findInAnyTenant(providerId);
    return provider ? (await this.tenants.byId(provider.tenantId)).slug : DEFAULT_TENANT;
  }

  async finish(
    providerId: string,
    { request, response }: ProviderResponseDto,
    source: RequestSource,
  ): Promise<ProviderProofDto> {
    const pending = this.tickets.open<Flow & FlowSecrets>('provider-request', request);
    // A response that came to another provider's callback must not be redeemed here (mix-up).
    if (pending?.providerId !== providerId) throw new ApiError('request_expired');
    const { nonce, verifier, ...flow } = pending;
    const provider = await this.providers.get(flow.tenantId, providerId);

    const profile = await this.calling(provider, async () => {
      const claims = await this.codeFlow.redeem(provider, response, {
        state: flow.state,
        nonce,
        verifier,
      });
      const found = profileOf(provider, claims);
      if (!found) throw new ProviderError('its issuer or subject is too long, or is not ASCII');
      if (hasLostGroups(provider, claims, found.groups))
        this.log.warn(
          `Some groups from the provider ${providerId} were left out: too many, or unusable names.`,
        );
      return isMember(provider, claims) ? found : undefined;
    });
    this.outcomes.inc({ outcome: profile ? 'proved' : 'not_a_member' });
    if (!profile) {
      const by = byUser({ userId: null, source });
      const event = {
        tenantId: flow.tenantId,
        at: this.clock.now(),
        by,
        details: { reason: 'not_a_member' },
      };
      await this.audit.recordStandalone({ type: 'login.failed', ...event });
      throw new ApiError('not_a_member');
    }
    const proof = this.tickets.issue('provider-proof', { ...flow, profile });
    return { provider_proof: proof, email: profile.email };
  }

  /** Does not say whether the proof has been spent. */
  async open(
    text: string,
    tenantId: string,
  ): Promise<{ proof: ProviderProof; provider: Provider }> {
    const proof = this.tickets.open<ProviderProof>('provider-proof', text);
    const provider = proof && (await this.repository.findInAnyTenant(proof.providerId));
    // The time rules out a provider that has since taken the same id.
    if (!proof || provider?.tenantId !== tenantId || provider.createdAt.getTime() > proof.startedAt)
      throw new ApiError('request_expired');
    return { proof, provider };
  }

  private async calling<T>({ id, name }: Provider, call: () => Promise<T>): Promise<T> {
    try {
      return await call();
    } catch (error) {
      if (error instanceof ProviderRefusal) {
        this.outcomes.inc({ outcome: 'refused' });
        throw new ApiError('provider_refused');
      }
      if (!(error instanceof ProviderError)) throw error;
      this.outcomes.inc({ outcome: 'failed' });
      this.log.warn(`The provider ${id} could not be used, because ${error.message}.`);
      const detail = `${name} could not be used, because ${error.message}.`;
      throw new ApiError('provider_failed', { detail });
    }
  }
}

/** Whether the user signed in at the provider after this flow began. `auth_time` counts seconds. */
export function isFresh({ profile, startedAt }: ProviderProof): boolean {
  return profile.authTime !== null && profile.authTime > startedAt - SECOND;
}
