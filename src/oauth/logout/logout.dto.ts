import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { MAX_URI_LENGTH } from '../../clients';
import { TextField } from '../../platform';
import { MAX_HINT_LENGTH, StateField } from '../authorize/authorize.dto';

const optional = true;

export class LogoutParameters {
  @TextField({ max: MAX_HINT_LENGTH, optional, description: 'It may have expired.' })
  id_token_hint?: string;

  @TextField({ max: 255, optional }) client_id?: string;
  @TextField({ max: MAX_URI_LENGTH, optional }) post_logout_redirect_uri?: string;
  @StateField() state?: string;

  @ApiPropertyOptional({
    description: 'Languages for the pages, separated by spaces. Only 255 characters are read.',
  })
  ui_locales?: string;
}

const STEPS = ['confirm', 'redirect', 'signed_out'] as const;

export class LogoutStepDto {
  @ApiProperty({ enum: STEPS }) step!: (typeof STEPS)[number];
  @ApiPropertyOptional({ description: 'For `confirm`: the session that would end.' })
  session_id?: string;
  @ApiPropertyOptional({ description: 'For `confirm`.' }) email?: string;
  @ApiPropertyOptional({ description: 'For `redirect`.' }) redirect_to?: string;
  @ApiPropertyOptional({ description: 'For `signed_out`: see `POST /auth/sign-outs/lookup`.' })
  ticket?: string;
}
