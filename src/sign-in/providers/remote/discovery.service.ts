import { Injectable } from '@nestjs/common';
import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTPayload, jwtVerify } from 'jose';
import { LRUCache } from 'lru-cache';
import { setTimeout } from 'node:timers/promises';
import type { ServerMetadata } from 'openid-client';
import { Clock, MINUTE, SECOND } from '../../../platform';
import type { Provider } from '../provider.entity';
import { ProviderError } from './provider-error';
import { ProviderHttpService } from './provider-http.service';

export type Metadata = ServerMetadata & { jwks_uri: string };
type Issuer = Pick<Provider, 'type' | 'issuer'>;
type KeySet = ReturnType<typeof createLocalJWKSet>;

const CACHE = { max: 1000, ttl: 10 * MINUTE, ignoreFetchAbort: true };
/** Anyone can post a logout token with an unknown key, so a refetch waits this long first. */
const REFETCH_DELAY = SECOND;

export const CLOCK_TOLERANCE_SECONDS = 60;
const ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((family) =>
  [256, 384, 512].map((bits) => `${family}${bits}`),
);

/** OpenID providers' metadata and keys. Concurrent requests for one document share a call. */
@Injectable()
export class DiscoveryService {
  private readonly documents = new LRUCache<string, object>({
    ...CACHE,
    fetchMethod: async (url) =>
      Object(await this.http.getJson(url, 'discovery document')) as object,
  });

  private readonly keySets = new LRUCache<string, KeySet>({
    ...CACHE,
    fetchMethod: async (url, known) => {
      if (known) await setTimeout(REFETCH_DELAY);
      const keys = await this.http.getJson(url, 'key set');
      try {
        return createLocalJWKSet(keys as JSONWebKeySet);
      } catch {
        throw new ProviderError('its key set is malformed');
      }
    },
  });

  constructor(
    private readonly http: ProviderHttpService,
    private readonly clock: Clock,
  ) {}

  /** With `forceRefresh`, it also shows that the provider is up. */
  async metadataOf(provider: Issuer, { forceRefresh = false } = {}): Promise<Metadata> {
    const url = `${provider.issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
    return checked(provider, await this.documents.forceFetch(url, { forceRefresh }));
  }

  /** Checks a token's signature and times. Throws one of `jose`'s errors if they are wrong. */
  async verify({ jwks_uri: url }: Metadata, token: string): Promise<JWTPayload> {
    const verifyWith = async (forceRefresh: boolean): Promise<JWTPayload> => {
      const keys = await this.keySets.forceFetch(url, { forceRefresh });
      const { payload } = await jwtVerify(token, keys, {
        algorithms: [...ALGORITHMS, 'EdDSA'],
        currentDate: this.clock.now(),
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
      });
      return payload;
    };
    return verifyWith(false).catch((error: unknown) => {
      if (error instanceof errors.JWKSNoMatchingKey) return verifyWith(true);
      throw error;
    });
  }
}

/** Entra's shared endpoints give a template, which each token fills in with its own directory. */
export function isTemplate({ issuer }: Metadata): boolean {
  return issuer.includes('{tenantid}');
}

function checked({ type, issuer }: Issuer, document: Partial<Metadata>): Metadata {
  const template = issuer.replace(/\/(common|organizations)\/v2\.0$/, '/{tenantid}/v2.0');
  if (document.issuer !== issuer && !(type === 'entra' && document.issuer === template)) {
    const isShowable =
      typeof document.issuer === 'string' && /^[!-~]{1,255}$/.test(document.issuer);
    throw new ProviderError(
      `it gives its issuer as ${isShowable ? document.issuer : 'something else'}`,
    );
  }
  const schemes = ['https:', new URL(issuer).protocol];
  for (const name of ['authorization_endpoint', 'token_endpoint', 'jwks_uri'] as const) {
    const url = document[name];
    if (typeof url !== 'string' || !URL.canParse(url) || !schemes.includes(new URL(url).protocol))
      throw new ProviderError(`its discovery document has no usable ${name}`);
  }
  return document as Metadata;
}
