import { Injectable } from '@nestjs/common';
import * as openid from 'openid-client';
import { Clock, Config, SECOND } from '../../../platform';
import { DataKeyService } from '../../../tokens';
import { type Claims, ENTRA_ORIGIN, PRESETS } from '../presets';
import { callbackUri } from '../provider.dto';
import type { Provider } from '../provider.entity';
import { CLOCK_TOLERANCE_SECONDS, DiscoveryService, isTemplate } from './discovery.service';
import { GitHubService } from './github.service';
import { ProviderError } from './provider-error';
import { ProviderHttpService } from './provider-http.service';

/** The random values that tie a provider's response to its request. */
export interface FlowSecrets {
  state: string;
  nonce: string;
  verifier: string;
}

/** The provider answered with an OAuth error in place of a code. */
export class ProviderRefusal extends Error {}

/** The authorization code flow, with Latchkey as the client. Failures are `ProviderError`s. */
@Injectable()
export class CodeFlowService {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly gitHub: GitHubService,
    private readonly http: ProviderHttpService,
    private readonly dataKey: DataKeyService,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  async authorizationUrl(
    provider: Provider,
    { state, nonce, verifier }: FlowSecrets,
    extra: Record<string, string>,
  ): Promise<string> {
    const { type, scopes, restrictTo } = provider;
    const needsOrganizations = type === 'github' && restrictTo.length > 0;
    const all = [...PRESETS[type].scopes, ...scopes, ...(needsOrganizations ? ['read:org'] : [])];
    // Asked afresh, so that a provider that is down gets our page, and not the browser's error.
    const client = await this.clientOf(provider, { forceRefresh: true });
    return openid.buildAuthorizationUrl(client, {
      redirect_uri: callbackUri(this.config.publicUrl, provider),
      scope: [...new Set(all)].join(' '),
      state,
      ...(type !== 'github' && { nonce }),
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...extra,
    }).href;
  }

  /** Redeems the code in `query`, and resolves to verified claims. */
  async redeem(provider: Provider, query: string, secrets: FlowSecrets): Promise<Claims> {
    const client = await this.clientOf(provider);
    const url = new URL(callbackUri(this.config.publicUrl, provider));
    url.search = query;
    const checks = { expectedState: secrets.state, pkceCodeVerifier: secrets.verifier };
    try {
      if (provider.type === 'github') {
        const tokens = await openid.authorizationCodeGrant(client, url, checks);
        return await this.gitHub.claimsOf(provider, tokens.access_token);
      }
      const expectedNonce = secrets.nonce;
      const tokens = await openid.authorizationCodeGrant(client, url, { ...checks, expectedNonce });
      // `openid-client` has checked the claims, and leaves the signature to TLS.
      const metadata = await this.discovery.metadataOf(provider);
      const claims = await this.discovery.verify(metadata, tokens.id_token ?? '');
      return await this.withUserinfo(provider, client, tokens.access_token, claims);
    } catch (error) {
      throw translate(error);
    }
  }

  /** Many providers keep the profile out of the ID token. Only the ID token says who and when. */
  private async withUserinfo(
    { type, groupsClaim }: Provider,
    client: openid.Configuration,
    accessToken: string,
    claims: Claims,
  ): Promise<Claims> {
    const isWhole = 'email' in claims && (groupsClaim === null || groupsClaim in claims);
    if (type !== 'oidc' || isWhole || !client.serverMetadata().userinfo_endpoint) return claims;
    const userinfo = await openid.fetchUserInfo(client, accessToken, String(claims.sub));
    // An address and its confirmation must come from the same place.
    const { email, email_verified } = 'email' in claims ? claims : userinfo;
    const { sid, auth_time } = claims;
    return { ...userinfo, ...claims, email, email_verified, sid, auth_time };
  }

  private async clientOf(
    provider: Provider,
    options?: { forceRefresh: boolean },
  ): Promise<openid.Configuration> {
    const { type, clientId, issuer } = provider;
    const discovered =
      type === 'github' ? undefined : await this.discovery.metadataOf(provider, options);
    const metadata = discovered ?? this.gitHub.metadataOf(provider);
    const settings = {
      [openid.clockSkew]: Math.round((this.clock.millis() - Date.now()) / SECOND),
      [openid.clockTolerance]: CLOCK_TOLERANCE_SECONDS,
    };
    const authentication = authenticationFor(metadata, this.secretOf(provider));
    // The library compares a template with `tid` only if it has discovered it at Entra's own
    // address. It is handed the document that we already have, so this makes no call.
    const client =
      discovered && isTemplate(discovered)
        ? await openid.discovery(new URL(ENTRA_ORIGIN), clientId, settings, authentication, {
            [openid.customFetch]: () => Promise.resolve(Response.json(metadata)),
          })
        : new openid.Configuration(metadata, clientId, settings, authentication);
    client[openid.customFetch] = this.http.fetch;
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- only a loopback issuer can be http
    if (issuer.startsWith('http:')) openid.allowInsecureRequests(client);
    return client;
  }

  private secretOf({ id, clientSecret }: Provider): string {
    const secret = this.dataKey.key.open('provider-secret', id, clientSecret);
    if (!secret) throw new Error("A provider's secret does not open under the data key.");
    return secret.toString();
  }
}

/** Basic is the default of the standard, and some providers take only the method registered. */
function authenticationFor(metadata: openid.ServerMetadata, secret: string): openid.ClientAuth {
  const methods: unknown = metadata.token_endpoint_auth_methods_supported;
  if (Array.isArray(methods) && !methods.includes('client_secret_basic'))
    return openid.ClientSecretPost(secret);
  // The library's own Basic also escapes `-`, `_` and `.`, which not every provider decodes.
  return (_server, { client_id: id }, _body, headers) => {
    const credentials = `${encodeURIComponent(id)}:${encodeURIComponent(secret)}`;
    headers.set('Authorization', `Basic ${Buffer.from(credentials).toString('base64')}`);
  };
}

/** Only OAuth's error codes are passed on. The rest of a reply is the other side's text. */
function translate(error: unknown): Error {
  const { cause } = error as Error;
  if (error instanceof ProviderError) return error;
  if (cause instanceof ProviderError) return cause;
  const isOAuthError =
    error instanceof openid.AuthorizationResponseError || error instanceof openid.ResponseBodyError;
  if (!isOAuthError) return new ProviderError(`its reply was not valid (${faultIn(error)})`);
  if (error.error === 'access_denied') return new ProviderRefusal();
  return new ProviderError(
    `it answered ${/^\w{1,64}$/.test(error.error) ? error.error : 'with an error'}`,
  );
}

/** The libraries' own code for the failed check, and the claim that it was about. */
function faultIn(error: unknown): string {
  const { code = 'unknown', cause } = error as {
    code?: string;
    cause?: { cause?: { claim?: unknown } };
  };
  const claim = cause?.cause?.claim;
  return typeof claim === 'string' ? `${code}: ${claim}` : code;
}
