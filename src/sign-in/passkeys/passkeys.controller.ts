import { Body, Controller, Delete, Get, Param, Patch, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { PasskeyDto } from '../../account';
import {
  AccountHolder,
  type Caller,
  CurrentCaller,
  MessageDto,
  Public,
  RateLimit,
  Route,
  Sudo,
} from '../../platform';
import { NamedTenant, type Tenant } from '../../tenants';
import { UsersService } from '../../users';
import { CredentialParams } from '../credentials.dto';
import { NewPasskeyDto, PasskeyNameDto, PasskeyOptionsDto, PasskeysDto } from './passkey.dto';
import { PasskeysService } from './passkeys.service';
import { WebAuthnService } from './webauthn.service';

@ApiTags('Passkeys')
@Controller('auth/passkeys')
export class PasskeysController {
  constructor(
    private readonly passkeys: PasskeysService,
    private readonly webAuthn: WebAuthnService,
    private readonly users: UsersService,
  ) {}

  @Post('sign-in-options')
  @Public()
  // Every view of a sign-in page asks, for autofill.
  @RateLimit('authorize')
  @Route('Begin signing in with a passkey', PasskeyOptionsDto, { errors: ['passkeys_unavailable'] })
  async signInOptions(@NamedTenant() tenant: Tenant): Promise<PasskeyOptionsDto> {
    return { options: await this.webAuthn.assertionOptions(tenant.id) };
  }

  @Post('sudo-options')
  @AccountHolder()
  @Route('Begin getting sudo with a passkey', PasskeyOptionsDto, {
    errors: ['passkeys_unavailable', 'passkey_not_found'],
  })
  async sudoOptions(@CurrentCaller() caller: Caller): Promise<PasskeyOptionsDto> {
    return { options: await this.passkeys.sudoOptions(caller) };
  }

  @Post('creation-options')
  @AccountHolder()
  @Sudo()
  @Route('Begin adding a passkey', PasskeyOptionsDto, {
    errors: ['passkeys_unavailable', 'limit_reached'],
  })
  async creationOptions(@CurrentCaller() caller: Caller): Promise<PasskeyOptionsDto> {
    return { options: await this.passkeys.creationOptions(caller) };
  }

  @Post()
  @AccountHolder()
  @Sudo()
  @Route('Add a passkey', PasskeyDto, { status: 201, errors: ['passkey_refused', 'limit_reached'] })
  add(@CurrentCaller() caller: Caller, @Body() request: NewPasskeyDto): Promise<PasskeyDto> {
    return this.passkeys.add(caller, request);
  }

  @Get()
  @AccountHolder()
  @Route('Your passkeys', PasskeysDto)
  async list(@CurrentCaller() caller: Caller): Promise<PasskeysDto> {
    return this.passkeys.list(await this.users.get(caller));
  }

  @Patch(':id')
  @AccountHolder()
  // Otherwise a thief could give their own passkey the name of the owner's.
  @Sudo()
  @Route('Rename a passkey', PasskeyDto, { errors: ['passkey_not_found'] })
  rename(
    @CurrentCaller() caller: Caller,
    @Param() { id }: CredentialParams,
    @Body() { name }: PasskeyNameDto,
  ): Promise<PasskeyDto> {
    return this.passkeys.rename(caller, id, name);
  }

  @Delete(':id')
  @AccountHolder()
  @Sudo()
  @Route('Remove a passkey', MessageDto, {
    errors: ['passkey_not_found', 'last_sign_in_method', 'factor_required'],
  })
  async remove(
    @CurrentCaller() caller: Caller,
    @Param() { id }: CredentialParams,
  ): Promise<MessageDto> {
    await this.passkeys.removeOwn(caller, id);
    return { message: 'Passkey removed.' };
  }
}
