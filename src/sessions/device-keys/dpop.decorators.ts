import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  Injectable,
  UseGuards,
} from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import { MayFailWith, requestOf } from '../../platform';
import { DpopService, presentedProofOf } from './dpop.service';

/**
 * Checks a sign-in's proof ahead of its handler, so that asking for a nonce spends no code or link,
 * and counts as no failed attempt. `SessionCreationService` finds the result in the request's source.
 */
@Injectable()
class OpeningProofGuard implements CanActivate {
  constructor(private readonly dpop: DpopService) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const request = requestOf(context);
    request.source.keyProof = await this.dpop.verifyOpening(presentedProofOf(request));
    return true;
  }
}

export const CurrentProof = createParamDecorator((_: unknown, context) =>
  presentedProofOf(requestOf(context)),
);

/** Documents the `DPoP` header and its errors. */
export function TakesProof(description: string): MethodDecorator {
  return applyDecorators(
    ApiHeader({ name: 'DPoP', required: false, description: `RFC 9449. ${description}` }),
    MayFailWith('invalid_dpop_proof', 'use_dpop_nonce'),
  );
}

/** For a route that takes a refresh token, which may be bound. */
export function NeedsBoundKey(): MethodDecorator {
  return applyDecorators(
    TakesProof('Required if the session is bound to a key.'),
    MayFailWith('device_key_required', 'wrong_device_key', 'refresh_conflict'),
  );
}

/** For a sign-in route: a `DPoP` header binds the session that it opens. */
export function BindsSession(): MethodDecorator {
  return applyDecorators(
    UseGuards(OpeningProofGuard),
    TakesProof('Binds the new session to its key.'),
  );
}
