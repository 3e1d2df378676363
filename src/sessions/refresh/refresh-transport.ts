import { applyDecorators, createParamDecorator } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { ApiError, MayFailWith, requestOf } from '../../platform';
import { NeedsBoundKey } from '../device-keys/dpop.decorators';
import { presentedProofOf } from '../device-keys/dpop.service';
import type { RefreshTransport } from './refresh.service';

export function readIdempotencyKey(key: string | undefined): string | undefined {
  if (key === undefined || (key.length >= 16 && key.length <= 128)) return key;
  throw ApiError.invalid({ field: 'Idempotency-Key', message: 'must be 16 to 128 characters' });
}

export const CurrentRefreshTransport = createParamDecorator(
  (_: unknown, context): RefreshTransport => {
    const request = requestOf(context);
    const { headers, raw } = request;
    return {
      idempotencyKey: readIdempotencyKey(headers['idempotency-key']?.toString()),
      proof: presentedProofOf(request),
      hasHungUp: () => !raw.socket.readable,
    };
  },
);

/** Calls `listener` if the connection closes, or has closed, before the reply is written. */
export function whenUndelivered({ raw }: FastifyReply, listener: () => void): void {
  if (raw.destroyed) listener();
  else {
    raw.once('close', () => {
      if (!raw.writableEnded) listener();
    });
  }
}

/** Documents what every route that refreshes has in common. */
export function Refreshes(): MethodDecorator {
  return applyDecorators(
    ApiHeader({
      name: 'Idempotency-Key',
      required: false,
      description: '16 to 128 random characters. Send the same again to retry after a lost reply.',
    }),
    NeedsBoundKey(),
    MayFailWith(
      'invalid_refresh_token',
      'session_revoked',
      'session_expired',
      'binding_mismatch',
      'refresh_conflict',
      'refresh_token_reused',
    ),
  );
}
