import { Injectable } from '@nestjs/common';
import { ApiError, type ClientCaller } from '../../platform';
import type { RefreshTransport } from '../../sessions';
import type { GrantDto, GrantForm } from '../oauth.dto';
import { CodeGrantService } from './code-grant.service';
import { RefreshGrantService } from './refresh-grant.service';

/** Passes a request to the token endpoint on to its grant. */
@Injectable()
export class GrantService {
  constructor(
    private readonly codeGrant: CodeGrantService,
    private readonly refreshGrant: RefreshGrantService,
  ) {}

  grant(client: ClientCaller, form: GrantForm, transport: RefreshTransport): Promise<GrantDto> {
    switch (form.grant_type) {
      case 'authorization_code':
        return this.codeGrant.redeem(client, {
          code: required(form, 'code'),
          redirectUri: form.redirect_uri,
          verifier: form.code_verifier,
          proof: transport.proof,
        });
      case 'refresh_token':
        return this.refreshGrant.refresh(client, {
          ...transport,
          refreshToken: required(form, 'refresh_token'),
          scope: form.scope,
        });
      default:
        throw new ApiError('unsupported_grant_type');
    }
  }
}

function required(form: GrantForm, field: 'code' | 'refresh_token'): string {
  const value = form[field];
  if (!value) throw ApiError.invalid({ field, message: 'is required' });
  return value;
}
