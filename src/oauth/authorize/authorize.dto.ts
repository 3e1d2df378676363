import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { MAX_URI_LENGTH } from '../../clients';
import { ChoiceField, Field, IntegerField, PatternField, TextField } from '../../platform';
import { RefreshedTokensDto } from '../../sessions';

const optional = true;

/** It goes into a `Location` header, which must fit in a proxy's buffer. */
const MAX_STATE_LENGTH = 4096;

/** Room for an ID token with the longest profile. */
export const MAX_HINT_LENGTH = 16_384;

export function StateField(): PropertyDecorator {
  return Field(
    {
      schema: { type: String, maxLength: MAX_STATE_LENGTH },
      message: `must be at most ${MAX_STATE_LENGTH} characters, once percent-encoded`,
      maxLength: MAX_STATE_LENGTH,
      accepts: (value) =>
        typeof value === 'string' && encodeURIComponent(value).length <= MAX_STATE_LENGTH,
    },
    { optional, description: 'Returned to the app as it is.' },
  );
}

/** Until these are known to be good, an error is shown on a page and not sent to the app. */
export class ReturnAddressParameters {
  @TextField({ max: 255 }) client_id!: string;
  @TextField({ max: MAX_URI_LENGTH }) redirect_uri!: string;
}

export class StateParameter {
  @StateField() state?: string;
}

export class AuthorizeParameters extends ReturnAddressParameters {
  @TextField({ max: 255, example: 'code' }) response_type!: string;
  @ChoiceField(['query'], { optional }) response_mode?: string;
  @TextField({ max: 4096, optional, example: 'openid email profile' }) scope?: string;
  @StateField() state?: string;
  @TextField({ max: 1024, optional }) nonce?: string;

  @PatternField(/^[\w-]{43}$/, 'a SHA-256 hash in base64url', {
    optional,
    description: 'Required of a public client.',
  })
  code_challenge?: string;

  @ChoiceField(['S256'], { optional }) code_challenge_method?: string;

  @PatternField(/^[\w-]{43}$/, 'a SHA-256 thumbprint in base64url', {
    optional,
    description: 'The code then needs a DPoP proof by this key.',
  })
  dpop_jkt?: string;

  @TextField({ max: 255, optional, description: '`none`, `login`, `consent` or `select_account`.' })
  prompt?: string;

  @IntegerField(0, Number.MAX_SAFE_INTEGER, { optional, description: 'Seconds.' }) max_age?: number;
  @TextField({ max: 1024, optional, description: 'Fills in the address.' }) login_hint?: string;
  @TextField({ max: MAX_HINT_LENGTH, optional }) id_token_hint?: string;

  @ApiPropertyOptional({
    description: 'Languages for the pages, separated by spaces. Only 255 characters are read.',
  })
  ui_locales?: string;
}

const STEPS = ['redirect', 'sign_in', 'confirm', 'denied', 'expired'] as const;

export class NextStepDto {
  @ApiProperty({ enum: STEPS }) step!: (typeof STEPS)[number];
  @ApiPropertyOptional({ description: 'For `redirect`.' }) redirect_to?: string;
  @ApiPropertyOptional({ description: 'Of the user who is signed in.' }) email?: string;
}

export class ApprovalDto extends RefreshedTokensDto {
  @ApiProperty() next!: NextStepDto;
}
