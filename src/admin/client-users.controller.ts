import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byClient } from '../audit';
import {
  type ClientCaller,
  CurrentClient,
  MessageDto,
  RequireClientPermission,
  Route,
} from '../platform';
import { UserRepository, UsersService } from '../users';
import {
  ClientInviteUserDto,
  ClientUpdateUserDto,
  ManagedUserDto,
  userNamed,
  UserPageDto,
  UserParams,
  UserSearchQuery,
} from './admin.dto';
import { InvitationService } from './invitation.service';
import { UserAdminService } from './user-admin.service';

/** What a back end may do to accounts: less than an admin, and nothing to one. */
@ApiTags('For other services')
@Controller('v1/users')
export class ClientUsersController {
  constructor(
    private readonly users: UsersService,
    private readonly repository: UserRepository,
    private readonly administration: UserAdminService,
    private readonly invitations: InvitationService,
  ) {}

  @Get()
  @RequireClientPermission('manage-users')
  @Route('Find users', UserPageDto)
  async search(
    @CurrentClient() client: ClientCaller,
    @Query() query: UserSearchQuery,
  ): Promise<UserPageDto> {
    return UserPageDto.from(await this.repository.search(client.tenantId, query.q, query));
  }

  @Post()
  @RequireClientPermission('manage-users')
  @Route('Invite a user by mail', ManagedUserDto, { status: 201, errors: ['email_taken'] })
  async invite(
    @CurrentClient() client: ClientCaller,
    @Body() body: ClientInviteUserDto,
  ): Promise<ManagedUserDto> {
    return ManagedUserDto.from(
      await this.invitations.invite(client.tenantId, body, byClient(client)),
    );
  }

  @Post(':id/invitation')
  @RequireClientPermission('manage-users')
  @Route('Mail an invitation again', MessageDto, {
    status: 202,
    errors: ['user_not_found', 'not_invited'],
  })
  async resend(
    @CurrentClient() client: ClientCaller,
    @Param() params: UserParams,
  ): Promise<MessageDto> {
    await this.invitations.resend(userNamed(client, params), byClient(client));
    return { message: 'A new link is on its way.' };
  }

  @Get(':id')
  @RequireClientPermission('manage-users')
  @Route('One user', ManagedUserDto, { errors: ['user_not_found'] })
  async get(
    @CurrentClient() client: ClientCaller,
    @Param() params: UserParams,
  ): Promise<ManagedUserDto> {
    return ManagedUserDto.from(await this.users.get(userNamed(client, params)));
  }

  @Patch(':id')
  @RequireClientPermission('manage-users')
  @Route("Change a user's name or groups, or disable them and end their sessions", ManagedUserDto, {
    errors: ['user_not_found'],
  })
  async update(
    @CurrentClient() client: ClientCaller,
    @Param() params: UserParams,
    @Body() changes: ClientUpdateUserDto,
  ): Promise<ManagedUserDto> {
    const user = userNamed(client, params);
    return ManagedUserDto.from(await this.administration.update(user, changes, byClient(client)));
  }

  @Delete(':id')
  @RequireClientPermission('manage-users')
  @Route('Delete an account, and erase what is held about its user', MessageDto, {
    errors: ['user_not_found'],
  })
  async delete(
    @CurrentClient() client: ClientCaller,
    @Param() params: UserParams,
  ): Promise<MessageDto> {
    await this.administration.delete(userNamed(client, params), byClient(client));
    return { message: 'Account deleted.' };
  }
}
