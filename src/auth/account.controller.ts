import { Body, Controller, Get, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AccountHolder, type Caller, CurrentCaller, Route } from '../platform';
import { TokensDto } from '../sessions';
import { UserDto, UsersService } from '../users';
import { ChangePasswordDto, PasswordChangedDto } from './auth.dto';
import { PasswordChange } from './password-change';

@ApiTags('Account')
@Controller('auth')
export class AccountController {
  constructor(
    private readonly users: UsersService,
    private readonly passwordChange: PasswordChange,
  ) {}

  @Get('me')
  @AccountHolder()
  @Route('Your account', UserDto)
  async me(@CurrentCaller() caller: Caller): Promise<UserDto> {
    return UserDto.from(await this.users.get(caller));
  }

  @Post('password')
  @AccountHolder()
  @Route('Change your password, ending every session and opening a new one', PasswordChangedDto, {
    errors: ['wrong_password', 'weak_password'],
  })
  async changePassword(
    @CurrentCaller() caller: Caller,
    @Body() body: ChangePasswordDto,
  ): Promise<PasswordChangedDto> {
    const changed = await this.passwordChange.change(caller, body);
    return { ...TokensDto.from(changed), revoked_count: changed.revokedCount };
  }
}
