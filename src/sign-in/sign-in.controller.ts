import { Body, Controller, Get, HttpStatus, Post } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import {
  CurrentSource,
  MessageDto,
  Public,
  RateLimit,
  type RequestSource,
  Route,
} from '../platform';
import { BindsSession, CookieService, CurrentReply, TokensDto } from '../sessions';
import { NamedTenant, type Tenant } from '../tenants';
import { CredentialsDto, UserDto } from '../users';
import { PasswordSignInService } from './password/password-sign-in.service';
import { RegistrationService } from './registration.service';
import { LoginDto, SignedInDto, SignInRulesDto } from './sign-in.dto';

@ApiTags('Signing in')
@Controller('auth')
export class SignInController {
  constructor(
    private readonly registration: RegistrationService,
    private readonly passwordSignIn: PasswordSignInService,
    private readonly cookies: CookieService,
  ) {}

  @Get('policy')
  @Public()
  @Route('What a sign-in page needs to know of the policy', SignInRulesDto)
  rules(@NamedTenant() { policy }: Tenant): SignInRulesDto {
    return {
      allow_registration: policy.allowRegistration,
      password_min_length: policy.passwordMinLength,
      require_verified_email: policy.requireVerifiedEmail,
    };
  }

  @Post('register')
  @Public()
  @RateLimit('register')
  @Route('Create an account', UserDto, {
    status: 201,
    errors: ['email_taken', 'weak_password', 'registration_closed'],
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
    errors: [
      'invalid_credentials',
      'mfa_required',
      'invalid_code',
      'account_disabled',
      'password_reset_required',
      'origin_not_allowed',
    ],
  })
  async logIn(
    @NamedTenant() tenant: Tenant,
    @Body() login: LoginDto,
    @CurrentSource() source: RequestSource,
    @CurrentReply() reply: FastifyReply,
  ): Promise<SignedInDto> {
    const jar = this.cookies.jarFor(login.transport, tenant, reply);
    const deviceTokens = [login.device_token, ...(jar?.deviceTokens ?? [])].flatMap(
      (token) => token || [],
    );
    const signedIn = await this.passwordSignIn.logIn(login, {
      tenant,
      source,
      code: login.code,
      deviceTokens,
      deviceId: login.device_id,
      deviceName: login.device_name,
      replacedRefreshToken: await jar?.refreshToken(),
    });
    const body = { ...TokensDto.from(signedIn), device_token: signedIn.deviceToken };
    return jar?.moveTokensToCookies(body) ?? body;
  }
}
