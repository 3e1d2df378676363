import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { AppRequest } from '../platform';
import { CookieService, TokensDto } from '../sessions';
import type { Tenant } from '../tenants';
import type { SignedInDto, TwoStepSignInDto } from './sign-in.dto';
import type { SignedIn, SignInContext } from './sign-in.service';

/** The HTTP side of a sign-in by any method: reads its context, and hands out its tokens. */
@Injectable()
export class SignInReplyService {
  constructor(private readonly cookies: CookieService) {}

  async answer(
    tenant: Tenant,
    request: TwoStepSignInDto,
    reply: FastifyReply,
    signIn: (context: SignInContext) => Promise<SignedIn>,
  ): Promise<SignedInDto> {
    const jar = this.cookies.jarFor(request.transport, tenant, reply);
    const deviceTokens = [request.device_token, ...(jar?.deviceTokens ?? [])].flatMap(
      (token) => token || [],
    );
    const signedIn = await signIn({
      tenant,
      source: (reply.request as AppRequest).source,
      code: request.code,
      passkey: request.passkey,
      enrolment: request.enrolment,
      deviceTokens,
      deviceId: request.device_id,
      deviceName: request.device_name,
      replacedRefreshToken: await jar?.refreshToken(),
    });
    const body = {
      ...TokensDto.from(signedIn),
      device_token: signedIn.deviceToken,
      recovery_codes: signedIn.recoveryCodes,
    };
    return jar?.moveTokensToCookies(body) ?? body;
  }
}
