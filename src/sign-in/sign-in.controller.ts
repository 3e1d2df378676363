import { Body, Controller, Get, HttpStatus, Post } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import {
  Config,
  CurrentSource,
  type ErrorCode,
  MessageDto,
  Public,
  RateLimit,
  type RequestSource,
  Route,
} from '../platform';
import { BindsSession, CurrentReply } from '../sessions';
import { NamedTenant, type Tenant } from '../tenants';
import { CredentialsDto, UserDto } from '../users';
import { LinkSignInService } from './links/link-sign-in.service';
import { PasskeySignInService } from './passkeys/passkey-sign-in.service';
import { PasswordSignInService } from './password/password-sign-in.service';
import { ProviderLabelDto } from './providers/provider-flow.dto';
import { ProviderSignInService } from './providers/provider-sign-in.service';
import { ProviderRepository } from './providers/provider.repository';
import { RegistrationService } from './registration.service';
import { SignInReplyService } from './sign-in-reply.service';
import {
  LinkLoginDto,
  LoginDto,
  PasskeyLoginDto,
  ProviderLoginDto,
  SignedInDto,
  SignInRulesDto,
} from './sign-in.dto';

const ANY_METHOD: ErrorCode[] = [
  'account_disabled',
  'password_reset_required',
  'email_not_verified',
  'provider_required',
  'invalid_passkey',
  'origin_not_allowed',
];
const TWO_STEP: ErrorCode[] = [
  ...ANY_METHOD,
  'mfa_required',
  'invalid_code',
  'passkey_required',
  'enrolment_required',
  'passkey_refused',
  'request_expired',
];

@ApiTags('Signing in')
@Controller('auth')
export class SignInController {
  constructor(
    private readonly registration: RegistrationService,
    private readonly passwordSignIn: PasswordSignInService,
    private readonly passkeySignIn: PasskeySignInService,
    private readonly providerSignIn: ProviderSignInService,
    private readonly linkSignIn: LinkSignInService,
    private readonly replies: SignInReplyService,
    private readonly providers: ProviderRepository,
    private readonly config: Config,
  ) {}

  @Get('policy')
  @Public()
  @Route('What a sign-in page needs to know of the policy', SignInRulesDto)
  async rules(@NamedTenant() { id, policy }: Tenant): Promise<SignInRulesDto> {
    return {
      allow_registration: policy.allowRegistration,
      password_min_length: policy.passwordMinLength,
      require_verified_email: policy.requireVerifiedEmail,
      allow_passwords: policy.allowPasswords,
      passkey_rp_id: this.config.passkeyRpId ?? null,
      providers: (await this.providers.of(id)).map((provider) => ProviderLabelDto.from(provider)),
    };
  }

  @Post('register')
  @Public()
  @RateLimit('register')
  @Route('Create an account', UserDto, {
    status: 201,
    errors: ['email_taken', 'weak_password', 'registration_closed', 'passwords_disabled'],
  })
  @ApiResponse({
    status: 202,
    type: MessageDto,
    description: 'Under `require_verified_email`, for any address',
  })
  async register(
    @NamedTenant() tenant: Tenant,
    @Body() credentials: CredentialsDto,
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<UserDto | MessageDto> {
    const user = await this.registration.register(tenant, credentials, source);
    if (user) return UserDto.from(user);
    void reply.status(HttpStatus.ACCEPTED);
    return { message: 'Follow the link in the mail to that address, then sign in.' };
  }

  @Post('login')
  @Public()
  @RateLimit('login')
  @BindsSession()
  @Route('Open a session with a password', SignedInDto, {
    errors: ['invalid_credentials', 'passwords_disabled', ...TWO_STEP],
  })
  logIn(
    @NamedTenant() tenant: Tenant,
    @Body() login: LoginDto,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SignedInDto> {
    return this.replies.answer(tenant, login, reply, (context) =>
      this.passwordSignIn.logIn(login, context),
    );
  }

  @Post('login/passkey')
  @Public()
  @RateLimit('login')
  @BindsSession()
  @Route('Open a session with a passkey', SignedInDto, { errors: ANY_METHOD })
  logInWithPasskey(
    @NamedTenant() tenant: Tenant,
    @Body() { passkey, ...device }: PasskeyLoginDto,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SignedInDto> {
    return this.replies.answer(tenant, device, reply, (context) =>
      this.passkeySignIn.logIn(passkey, context),
    );
  }

  @Post('login/provider')
  @Public()
  @RateLimit('login')
  @BindsSession()
  @Route("Open a session with a provider's proof, making the account if need be", SignedInDto, {
    errors: ['link_required', 'registration_closed', 'provider_email_missing', ...TWO_STEP],
  })
  logInWithProvider(
    @NamedTenant() tenant: Tenant,
    @Body() login: ProviderLoginDto,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SignedInDto> {
    return this.replies.answer(tenant, login, reply, (context) =>
      this.providerSignIn.logIn(login.provider_proof, context),
    );
  }

  @Post('login/link')
  @Public()
  @RateLimit('login')
  @BindsSession()
  @Route('Open a session with a single-use link', SignedInDto, {
    errors: ['invalid_link', ...TWO_STEP],
  })
  logInWithLink(
    @NamedTenant() tenant: Tenant,
    @Body() login: LinkLoginDto,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SignedInDto> {
    return this.replies.answer(tenant, login, reply, (context) =>
      this.linkSignIn.logIn(login.link_token, context),
    );
  }
}
