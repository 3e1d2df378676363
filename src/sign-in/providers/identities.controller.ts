import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { IdentityDto } from '../../account';
import { AccountHolder, type Caller, CurrentCaller, MessageDto, Route, Sudo } from '../../platform';
import { UsersService } from '../../users';
import { CredentialParams } from '../credentials.dto';
import { IdentitiesService } from './identities.service';
import { IdentitiesDto, LinkIdentityDto } from './provider-flow.dto';

@ApiTags('Providers')
@Controller('auth/identities')
export class IdentitiesController {
  constructor(
    private readonly identities: IdentitiesService,
    private readonly users: UsersService,
  ) {}

  @Get()
  @AccountHolder()
  @Route("The providers' accounts that are linked to yours", IdentitiesDto)
  async list(@CurrentCaller() caller: Caller): Promise<IdentitiesDto> {
    return this.identities.list(await this.users.get(caller));
  }

  @Post()
  @AccountHolder()
  @Route("Link a provider's account to yours", IdentityDto, {
    status: 201,
    description:
      'Needs sudo, unless the proof comes from a link that this session began with sudo.',
    errors: [
      'sudo_required',
      'request_expired',
      'identity_taken',
      'provider_required',
      'limit_reached',
    ],
  })
  link(@CurrentCaller() caller: Caller, @Body() request: LinkIdentityDto): Promise<IdentityDto> {
    return this.identities.link(caller, request.provider_proof);
  }

  @Delete(':id')
  @AccountHolder()
  @Sudo()
  @Route('Unlink one', MessageDto, {
    errors: ['identity_not_found', 'last_sign_in_method', 'provider_required'],
  })
  async unlink(
    @CurrentCaller() caller: Caller,
    @Param() { id }: CredentialParams,
  ): Promise<MessageDto> {
    await this.identities.unlinkOwn(caller, id);
    return { message: 'Identity unlinked.' };
  }
}
