import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byAdmin } from '../audit';
import { Admin, type Caller, CurrentCaller, MessageDto, RateLimit, Route, Sudo } from '../platform';
import { UserRepository, UsersService } from '../users';
import {
  InviteUserDto,
  ManagedUserDto,
  UpdateUserDto,
  userNamed,
  UserPageDto,
  UserParams,
  UserSearchQuery,
} from './admin.dto';
import { InvitationService } from './invitation.service';
import { UserAdminService } from './user-admin.service';

@ApiTags('Admin')
@Controller('admin/users')
export class UsersController {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly administration: UserAdminService,
    private readonly invitations: InvitationService,
  ) {}

  @Get()
  @Admin()
  @Route('Find users', UserPageDto)
  async search(
    @CurrentCaller() { tenantId }: Caller,
    @Query() query: UserSearchQuery,
  ): Promise<UserPageDto> {
    return UserPageDto.from(await this.repository.search(tenantId, query.q, query));
  }

  @Post()
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route('Invite a user by mail, even while registration is closed', ManagedUserDto, {
    status: 201,
    errors: ['email_taken'],
  })
  async invite(
    @CurrentCaller() admin: Caller,
    @Body() body: InviteUserDto,
  ): Promise<ManagedUserDto> {
    return ManagedUserDto.from(await this.invitations.invite(admin.tenantId, body, byAdmin(admin)));
  }

  @Post(':id/invitation')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route('Mail an invitation again', MessageDto, {
    status: 202,
    errors: ['user_not_found', 'not_invited'],
  })
  async resend(@CurrentCaller() admin: Caller, @Param() params: UserParams): Promise<MessageDto> {
    await this.invitations.resend(userNamed(admin, params), byAdmin(admin));
    return { message: 'A new link is on its way.' };
  }

  @Get(':id')
  @Admin()
  @Route('One user', ManagedUserDto, { errors: ['user_not_found'] })
  async get(@CurrentCaller() admin: Caller, @Param() params: UserParams): Promise<ManagedUserDto> {
    return ManagedUserDto.from(await this.users.get(userNamed(admin, params)));
  }

  @Patch(':id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route(
    "Change a user's role, name or groups, or disable them and end their sessions",
    ManagedUserDto,
    {
      errors: ['user_not_found', 'last_admin'],
    },
  )
  async update(
    @CurrentCaller() admin: Caller,
    @Param() params: UserParams,
    @Body() changes: UpdateUserDto,
  ): Promise<ManagedUserDto> {
    const user = userNamed(admin, params);
    return ManagedUserDto.from(await this.administration.update(user, changes, byAdmin(admin)));
  }

  @Delete(':id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route('Delete an account, and erase what is held about its user', MessageDto, {
    errors: ['user_not_found', 'last_admin'],
  })
  async delete(@CurrentCaller() admin: Caller, @Param() params: UserParams): Promise<MessageDto> {
    await this.administration.delete(userNamed(admin, params), byAdmin(admin));
    return { message: 'Account deleted.' };
  }

  @Delete(':id/mfa')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route("Switch a user's second factor off", MessageDto, { errors: ['user_not_found'] })
  async removeSecondFactor(
    @CurrentCaller() admin: Caller,
    @Param() params: UserParams,
  ): Promise<MessageDto> {
    await this.administration.removeSecondFactor(userNamed(admin, params), byAdmin(admin));
    return { message: 'The second factor is off.' };
  }
}
