import { Body, Controller, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Origin, Public, RateLimit, RequestOrigin, Route } from '../platform';
import { TokensDto } from '../sessions';
import { NamedTenant, type Tenant } from '../tenants';
import { CredentialsDto, UserDto, UsersService } from '../users';
import { LoginDto } from './auth.dto';
import { SignIn } from './sign-in';

@ApiTags('Signing in')
@Controller('auth')
export class SignInController {
  constructor(
    private readonly users: UsersService,
    private readonly signIn: SignIn,
  ) {}

  @Post('register')
  @Public()
  @RateLimit('register')
  @Route('Create an account', UserDto, {
    status: 201,
    errors: ['email_taken', 'weak_password', 'registration_closed'],
  })
  async register(
    @NamedTenant() tenant: Tenant,
    @Body() credentials: CredentialsDto,
    @RequestOrigin() origin: Origin,
  ): Promise<UserDto> {
    return UserDto.from(await this.users.register(tenant, credentials, origin));
  }

  @Post('login')
  @Public()
  @RateLimit('login')
  @Route('Open a session with a password', TokensDto, {
    errors: ['invalid_credentials', 'account_disabled'],
  })
  async logIn(
    @NamedTenant() tenant: Tenant,
    @Body() login: LoginDto,
    @RequestOrigin() origin: Origin,
  ): Promise<TokensDto> {
    return TokensDto.from(await this.signIn.withPassword(tenant, login, origin));
  }
}
