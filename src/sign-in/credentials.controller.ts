import { Body, Controller, Delete, Get, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { AccountHolder, type Caller, CurrentCaller, MessageDto, Route, Sudo } from '../platform';
import { CookieService, CurrentReply, TokensDto } from '../sessions';
import { TenantCacheService } from '../tenants';
import {
  AddPasswordDto,
  ChangePasswordDto,
  PasswordChangedDto,
  SudoDto,
  SudoOptionsDto,
  SudoTokenDto,
} from './credentials.dto';
import { PasswordChangeService } from './password/password-change.service';
import { SudoService } from './sudo.service';

@ApiTags('Account')
@Controller('auth')
export class CredentialsController {
  constructor(
    private readonly passwordChange: PasswordChangeService,
    private readonly sudo: SudoService,
    private readonly tenants: TenantCacheService,
    private readonly cookies: CookieService,
  ) {}

  @Post('password')
  @AccountHolder()
  @Route('Change your password, ending every session and opening a new one', PasswordChangedDto, {
    errors: [
      'wrong_password',
      'weak_password',
      'passwords_disabled',
      'provider_required',
      'origin_not_allowed',
    ],
  })
  async changePassword(
    @CurrentCaller() caller: Caller,
    @Body() request: ChangePasswordDto,
    @CurrentReply() reply: FastifyReply,
  ): Promise<PasswordChangedDto> {
    const jar = this.cookies.jarFor(
      request.transport,
      await this.tenants.byId(caller.tenantId),
      reply,
    );
    const changed = await this.passwordChange.change(caller, request, await jar?.refreshToken());
    const body = { ...TokensDto.from(changed), revoked_count: changed.revokedCount };
    return jar?.moveTokensToCookies(body) ?? body;
  }

  @Post('password/add')
  @AccountHolder()
  @Sudo()
  @Route('Give a password to an account that has none', MessageDto, {
    errors: ['password_exists', 'weak_password', 'passwords_disabled', 'provider_required'],
  })
  async addPassword(
    @CurrentCaller() caller: Caller,
    @Body() request: AddPasswordDto,
  ): Promise<MessageDto> {
    await this.passwordChange.add(caller, request.new_password);
    return { message: 'Password added.' };
  }

  @Delete('password')
  @AccountHolder()
  @Sudo()
  @Route('Remove your password', MessageDto, { errors: ['last_sign_in_method'] })
  async removePassword(@CurrentCaller() caller: Caller): Promise<MessageDto> {
    await this.passwordChange.remove(caller);
    return { message: 'Password removed.' };
  }

  @Get('sudo')
  @AccountHolder()
  @Route('The ways in which you can get sudo', SudoOptionsDto)
  sudoOptions(@CurrentCaller() caller: Caller): Promise<SudoOptionsDto> {
    return this.sudo.options(caller);
  }

  @Post('sudo/link')
  @AccountHolder()
  @Route('Mail a link that gives sudo, to a user who has no other proof', MessageDto, {
    status: 202,
    errors: ['has_other_proof'],
  })
  async mailSudoLink(@CurrentCaller() caller: Caller): Promise<MessageDto> {
    await this.sudo.mailLink(caller);
    return { message: 'A link is on its way.' };
  }

  @Post('sudo')
  @AccountHolder()
  @Route(
    'Prove again who you are, for an access token that may make sensitive changes',
    SudoTokenDto,
    {
      errors: [
        'wrong_password',
        'mfa_required/signed_in',
        'invalid_code/signed_in',
        'invalid_passkey/signed_in',
        'passkey_required',
        'passwords_disabled',
        'provider_required',
        'not_reauthenticated',
        'request_expired',
        'invalid_link',
      ],
    },
  )
  async grantSudo(@CurrentCaller() caller: Caller, @Body() proof: SudoDto): Promise<SudoTokenDto> {
    const { accessToken, expiresIn, until } = await this.sudo.grant(caller, proof);
    return {
      access_token: accessToken,
      token_type: 'Bearer',
      expires_in: expiresIn,
      sudo_until: until,
    };
  }
}
