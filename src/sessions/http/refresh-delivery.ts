import { applyDecorators, createParamDecorator } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import { ApiError, MayFailWith, requestOf } from '../../platform';
import type { Delivery } from '../refresh/refresher';

export function readIdempotencyKey(key: string | undefined): string | undefined {
  if (key === undefined || (key.length >= 16 && key.length <= 128)) return key;
  throw ApiError.invalid({ field: 'Idempotency-Key', message: 'must be 16 to 128 characters' });
}

export const RefreshDelivery = createParamDecorator((_: unknown, context): Delivery => {
  const { headers, raw } = requestOf(context);
  return {
    idempotencyKey: readIdempotencyKey(headers['idempotency-key']?.toString()),
    hasHungUp: () => !raw.socket.readable,
  };
});

/** Documents what every route that refreshes has in common. */
export function Refreshes(): MethodDecorator {
  return applyDecorators(
    ApiHeader({
      name: 'Idempotency-Key',
      required: false,
      description: '16 to 128 random characters. Send the same again to retry after a lost reply.',
    }),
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
