import { ApiProperty } from '@nestjs/swagger';
import { Field, MAX_BODY_BYTES, PatternField } from '../platform';
import { AUDIENCES } from './policy/policy';
import { SLUG } from './tenant.entity';

/** Room for a scheme, the longest host name and a port. */
const MAX_ORIGIN_LENGTH = 300;

export class NewTenantDto {
  @PatternField(SLUG, '1 to 63 lower-case letters, digits and hyphens, not beginning with a hyphen')
  slug!: string;
}

/**
 * Documents a field without validating it. Its range may depend on another field, so
 * `changeOverrides` validates the policy as a whole.
 */
function PolicyField(
  example: string | number | boolean,
  choices?: readonly string[],
): PropertyDecorator {
  const type = typeof example === 'number' ? 'integer' : (typeof example as 'string' | 'boolean');
  const description = choices?.map((choice) => `\`${choice}\``).join(' or ');
  return ApiProperty({ type, example, description, required: false, nullable: true });
}

/**
 * Checks only lengths. It runs before the URL parser, which would normalise a host of any length.
 */
function OriginsField(): PropertyDecorator {
  return Field(
    {
      schema: { type: [String] },
      message: `must be origins of at most ${MAX_ORIGIN_LENGTH} characters each`,
      maxLength: MAX_BODY_BYTES,
      accepts: (value) =>
        String(value)
          .split(/[\s,]/)
          .every((origin) => origin.length <= MAX_ORIGIN_LENGTH),
    },
    { example: ['https://app.example.com'], nullable: true },
  );
}

/** A reply has every field. In a request, null restores a field's default. */
export class PolicyDto {
  @PolicyField('jwt', ['jwt', 'opaque']) access_token_format?: unknown;
  @PolicyField('15m') access_token_ttl?: unknown;
  @PolicyField('30d') refresh_token_ttl?: unknown;
  @PolicyField('7d') idle_timeout?: unknown;
  @PolicyField('30d') absolute_timeout?: unknown;
  @PolicyField(10) max_sessions_per_user?: unknown;
  @PolicyField(true) token_reuse_detection?: unknown;
  @PolicyField('5s') refresh_race_window?: unknown;
  @PolicyField('reject', ['reject', 'replay']) refresh_race_outcome?: unknown;
  @PolicyField('monitor', ['monitor', 'device', 'strict']) session_binding?: unknown;
  @PolicyField(true) device_bound_cookies?: unknown;
  @PolicyField('5m') sudo_ttl?: unknown;
  @PolicyField(false) revocation_requires_sudo?: unknown;
  @PolicyField('30d') trusted_device_ttl?: unknown;
  @PolicyField(12) password_min_length?: unknown;
  @PolicyField(true) allow_registration?: unknown;
  @PolicyField(false) require_verified_email?: unknown;
  @PolicyField(true) allow_passwords?: unknown;
  @PolicyField('nobody', AUDIENCES) require_second_factor?: unknown;
  @PolicyField('nobody', AUDIENCES) require_passkey?: unknown;
  @OriginsField() cors_origins?: unknown;
  @PolicyField('Example') brand_name?: unknown;
  @PolicyField('#0b7a5a') brand_color?: unknown;
}
