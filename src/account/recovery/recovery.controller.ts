import { Body, Controller, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { MailLinkService } from '../../mail';
import { CurrentSource, MessageDto, Public, type RequestSource, Route } from '../../platform';
import { CookieService, CurrentReply } from '../../sessions';
import { NamedTenant, type Tenant, TenantCacheService } from '../../tenants';
import { EmailDto } from '../account.dto';
import { EmailChangeService } from '../email-change.service';
import { PasswordResetService } from './password-reset.service';
import {
  AddressConfirmedDto,
  LinkDto,
  PasswordResetDto,
  RecoveredDto,
  ResetLinkDto,
  ResetPasswordDto,
} from './recovery.dto';
import { TakeoverRecoveryService } from './takeover-recovery.service';

const HELD = {
  message: 'Every device is signed out. An admin must now enable the account.',
  account_disabled: true,
};

@ApiTags('Mail links')
@Controller('auth')
export class RecoveryController {
  constructor(
    private readonly emailChange: EmailChangeService,
    private readonly passwordReset: PasswordResetService,
    private readonly takeoverRecovery: TakeoverRecoveryService,
    private readonly links: MailLinkService,
    private readonly tenants: TenantCacheService,
    private readonly cookies: CookieService,
  ) {}

  @Post('email/resend')
  @Public()
  @Route('Send the link that confirms an address again', MessageDto, { status: 202 })
  async resend(
    @NamedTenant() tenant: Tenant,
    @Body() { email }: EmailDto,
    @CurrentSource() source: RequestSource,
  ): Promise<MessageDto> {
    await this.emailChange.resend(tenant, email, source);
    return { message: 'If that address has an unconfirmed account, a link is on its way.' };
  }

  @Post('email/verify')
  @Public()
  @Route('Confirm an address, or a change of address', AddressConfirmedDto, {
    description:
      "Send the account's access token, if there is one. Without it, a first confirmation removes the account's passkeys and identities, since a stranger may have added them.",
    errors: ['invalid_link', 'email_taken', 'provider_required'],
  })
  async verify(
    @Body() { token }: LinkDto,
    @CurrentSource() source: RequestSource,
    @CurrentReply() { request }: FastifyReply,
  ): Promise<AddressConfirmedDto> {
    const { authorization } = request.headers;
    const { tenantId, hasRemoved } = await this.emailChange.confirm(token, source, authorization);
    const { slug } = await this.tenants.byId(tenantId);
    const removal = hasRemoved && { credentials_removed: true };
    return { message: 'Address confirmed.', tenant: slug, ...removal };
  }

  @Post('password/forgot')
  @Public()
  @Route('Ask for a link that resets a password', MessageDto, { status: 202 })
  async forgot(
    @NamedTenant() tenant: Tenant,
    @Body() { email }: EmailDto,
    @CurrentSource() source: RequestSource,
  ): Promise<MessageDto> {
    await this.passwordReset.request(tenant, email, source);
    return { message: 'If that address has an account, a link is on its way.' };
  }

  @Post('password/reset/check')
  @Public()
  @Route('Whose password a reset link would change; the link is not spent', ResetLinkDto, {
    errors: ['invalid_link'],
  })
  checkReset(@Body() { token }: LinkDto): Promise<ResetLinkDto> {
    return this.passwordReset.describe(token);
  }

  @Post('password/reset')
  @Public()
  @Route('Choose a new password, ending every session', PasswordResetDto, {
    description:
      'Without `new_password` the account is left with none, and needs a passkey or a provider.',
    errors: ['invalid_link', 'weak_password', 'passwords_disabled', 'origin_not_allowed'],
  })
  async reset(
    @Body() request: ResetPasswordDto,
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<PasswordResetDto> {
    const link = await this.links.find(request.token, 'reset');
    const tenant = await this.tenants.byId(link.tenantId);
    const jar = this.cookies.jarFor(request.transport, tenant, reply);
    const { deviceToken, linkToken, isHeld } = await this.passwordReset.reset(
      link,
      request,
      source,
      jar?.deviceTokens ?? [],
    );
    const body = {
      message: request.new_password ? 'Password changed. Sign in with it.' : 'Account recovered.',
      tenant: tenant.slug,
      device_token: deviceToken,
      link_token: linkToken,
      ...(isHeld && HELD),
    };
    return jar?.moveTokensToCookies(body) ?? body;
  }

  @Post('sessions/disown')
  @Public()
  @Route(
    '"This wasn\'t me": lock the account, and mail a link that resets its password',
    RecoveredDto,
    {
      errors: ['invalid_link', 'email_taken'],
    },
  )
  async disown(
    @Body() { token }: LinkDto,
    @CurrentSource() source: RequestSource,
  ): Promise<RecoveredDto> {
    const { tenantId, isHeld } = await this.takeoverRecovery.disown(token, source);
    const { slug } = await this.tenants.byId(tenantId);
    return {
      message: 'Every device is signed out. A link to choose a new password is on its way.',
      tenant: slug,
      ...(isHeld && HELD),
    };
  }
}
