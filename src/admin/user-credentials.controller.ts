import { Controller, Delete, Get, Param } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byAdmin } from '../audit';
import { Admin, type Caller, CurrentCaller, MessageDto, RateLimit, Route, Sudo } from '../platform';
import { IdentitiesDto, IdentitiesService, PasskeysDto, PasskeysService } from '../sign-in';
import { UsersService } from '../users';
import { UserCredentialParams, userNamed, UserParams } from './admin.dto';
import { UserAdminService } from './user-admin.service';

/** An admin may remove a user's last way in, since it may be a thief's. A reset link gets them back in. */
@ApiTags('Admin')
@Controller('admin/users/:id')
export class UserCredentialsController {
  constructor(
    private readonly users: UsersService,
    private readonly passkeys: PasskeysService,
    private readonly identities: IdentitiesService,
    private readonly administration: UserAdminService,
  ) {}

  @Get('passkeys')
  @Admin()
  @Route("A user's passkeys", PasskeysDto, { errors: ['user_not_found'] })
  async passkeysOf(
    @CurrentCaller() { tenantId }: Caller,
    @Param() { id }: UserParams,
  ): Promise<PasskeysDto> {
    return this.passkeys.list(await this.users.get({ tenantId, userId: id }));
  }

  @Delete('passkeys/:credential_id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route("Remove a user's passkey", MessageDto, { errors: ['user_not_found', 'passkey_not_found'] })
  async removePasskey(
    @CurrentCaller() admin: Caller,
    @Param() params: UserCredentialParams,
  ): Promise<MessageDto> {
    await this.administration.removePasskey(
      userNamed(admin, params),
      params.credential_id,
      byAdmin(admin),
    );
    return { message: 'Passkey removed.' };
  }

  @Get('identities')
  @Admin()
  @Route("A user's identities", IdentitiesDto, { errors: ['user_not_found'] })
  async identitiesOf(
    @CurrentCaller() { tenantId }: Caller,
    @Param() { id }: UserParams,
  ): Promise<IdentitiesDto> {
    return this.identities.list(await this.users.get({ tenantId, userId: id }));
  }

  @Delete('identities/:credential_id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route("Unlink a user's identity", MessageDto, {
    errors: ['user_not_found', 'identity_not_found'],
  })
  async removeIdentity(
    @CurrentCaller() admin: Caller,
    @Param() params: UserCredentialParams,
  ): Promise<MessageDto> {
    await this.administration.removeIdentity(
      userNamed(admin, params),
      params.credential_id,
      byAdmin(admin),
    );
    return { message: 'Identity unlinked.' };
  }
}
