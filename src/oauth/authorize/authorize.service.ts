import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { randomUUID } from 'node:crypto';
import { type Client, ClientCacheService, isWebUri, nameOf } from '../../clients';
import { ApiError, Clock, Config, validate } from '../../platform';
import { OpenIdTokenService } from '../../tokens';
import { HandOverService } from '../browser/hand-over.service';
import { checkReturnAddress, unknownApp } from '../browser/return-address';
import { knownScopes } from '../claims';
import {
  AuthorizationError,
  type AuthorizationRequest,
  invalid,
  promptsIn,
  readParameters,
  responseUri,
} from './authorization-request';
import { type AuthorizeParameters, ReturnAddressParameters, StateParameter } from './authorize.dto';

/** Checks a request to `/oauth/authorize`, and hands it over to the browser. It stores nothing. */
@Injectable()
export class AuthorizeService {
  constructor(
    private readonly clients: ClientCacheService,
    private readonly openIdTokens: OpenIdTokenService,
    private readonly handOver: HandOverService,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  async begin(given: object, reply: FastifyReply): Promise<void> {
    const address = validate(ReturnAddressParameters, given, 'ignore');
    const { client_id: clientId, redirect_uri: redirectUri } = address;
    // Not from the cache: an admin who has just mended the redirect URI tries again at once.
    const client = await this.clients.load(clientId);
    if (!client) throw unknownApp(clientId);
    const isNative = checkReturnAddress(client, 'redirect_uri', redirectUri) === 'native';
    const issuer = this.config.publicUrl;

    try {
      const parameters = readParameters(given, client);
      const request = await this.requestFor(client, parameters, isNative);
      await this.handOver.send(reply, 'sign-in', request, {
        appName: nameOf(client),
        loginHint: parameters.login_hint,
        errorUri: responseUri(request, issuer, undefined),
        isSilent: request.isSilent,
        // A silent request has nothing to click, so framing it allows no clickjacking.
        framedBy: request.isSilent ? framingOrigin(redirectUri) : undefined,
      });
    } catch (error) {
      if (!(error instanceof AuthorizationError)) throw error;
      await reply.redirect(responseUri({ redirectUri, state: stateIn(given) }, issuer, error), 303);
    }
  }

  private async requestFor(
    client: Client,
    parameters: AuthorizeParameters,
    isNative: boolean,
  ): Promise<AuthorizationRequest> {
    const prompts = promptsIn(parameters);
    const isAsked = prompts.includes('consent') || prompts.includes('select_account');
    return {
      id: randomUUID(),
      issuedAt: this.clock.millis(),
      tenantId: client.tenantId,
      clientId: client.id,
      redirectUri: parameters.redirect_uri,
      state: parameters.state,
      scopes: knownScopes(parameters.scope),
      nonce: parameters.nonce,
      codeChallenge: parameters.code_challenge,
      dpopJkt: parameters.dpop_jkt,
      isSilent: prompts.includes('none'),
      needsConfirmation: isNative || isAsked,
      maxAge: prompts.includes('login') ? 0 : parameters.max_age,
      expectedUserId: await this.userInHint(client, parameters.id_token_hint),
    };
  }

  private async userInHint(client: Client, token: string | undefined): Promise<string | undefined> {
    if (token === undefined) return undefined;
    const hint = await this.openIdTokens.readHint(token);
    if (hint?.clientId !== client.id) throw invalid('id_token_hint was not issued to this client.');
    return hint.userId;
  }
}

/** Undefined if `state` is itself the fault. */
function stateIn(given: object): string | undefined {
  try {
    return validate(StateParameter, given, 'ignore').state;
  } catch (error) {
    if (error instanceof ApiError) return undefined;
    throw error;
  }
}

/** A URL's host may hold characters, such as `;`, that mean something in a content security policy. */
function framingOrigin(uri: string): string | undefined {
  const { origin } = new URL(uri);
  return isWebUri(uri) && /^[\w.:/[\]-]+$/.test(origin) ? origin : undefined;
}
