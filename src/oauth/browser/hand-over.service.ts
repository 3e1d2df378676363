import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { askedLanguage } from '../../languages';
import { PageService } from '../../pages';
import { ApiError, Clock, MINUTE, SECOND } from '../../platform';
import { TenantCacheService } from '../../tenants';
import { SealedValueService } from '../../tokens';

/** Long enough to reset a password, or to confirm an address, on the way. */
export const REQUEST_LIFETIME = 30 * MINUTE;

const PURPOSES = { 'sign-in': 'authorization-request', 'sign-out': 'logout-request' } as const;
type Kind = keyof typeof PURPOSES;

export interface PendingRequest {
  tenantId: string;
  /** In milliseconds since the epoch. */
  issuedAt: number;
}

/** What the page may know, beside the sealed request. `web/src/apps/flow.ts` reads it. */
export interface PageFacts {
  appName?: string;
  loginHint?: string;
  /** The redirect URI with `state` and `iss`, to which the page may add an `error`. */
  errorUri?: string;
  /** For an app behind forward auth, which cannot take an error: where to start again. */
  restartUri?: string;
  /** For `prompt=none`: the page must show nothing. */
  isSilent?: boolean;
}

/**
 * The refresh cookie is `SameSite=Strict`, so it is absent from a request that another site began.
 * Such a request is sealed into a small page, which carries on by a same-origin call that has it.
 */
@Injectable()
export class HandOverService {
  constructor(
    private readonly pages: PageService,
    private readonly sealedValues: SealedValueService,
    private readonly tenants: TenantCacheService,
    private readonly clock: Clock,
  ) {}

  async send(
    reply: FastifyReply,
    kind: Kind,
    request: PendingRequest,
    { framedBy, ...facts }: PageFacts & { framedBy?: string },
  ): Promise<void> {
    const flow = {
      ...facts,
      kind,
      tenant: (await this.tenants.byId(request.tenantId)).slug,
      language: askedLanguage(reply.request),
      request: this.sealedValues.seal(PURPOSES[kind], request),
      expiresIn: REQUEST_LIFETIME / SECOND,
    };
    const values = { FLOW: JSON.stringify(flow) };
    await this.pages.send(reply, 'hand-over', {
      values,
      tenant: flow.tenant,
      framedBy,
      keepsOpener: true,
    });
  }

  /** Returns the request that `send` sealed for this kind. */
  open(kind: Kind, sealed: string): PendingRequest {
    const request = this.sealedValues.open(PURPOSES[kind], sealed) as PendingRequest | undefined;
    if (!request || request.issuedAt + REQUEST_LIFETIME <= this.clock.millis())
      throw new ApiError('request_expired');
    return request;
  }
}
