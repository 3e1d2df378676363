import { Body, Controller, Delete, Get, Param, Patch, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byAdmin } from '../audit';
import { Admin, type Caller, Config, CurrentCaller, RateLimit, Route, Sudo } from '../platform';
import { RevokedCountDto } from '../sessions';
import {
  NewProviderDto,
  ProviderChangesDto,
  ProviderDto,
  ProviderParams,
  ProviderRemovalService,
  ProviderRepository,
  ProvidersDto,
  ProvidersService,
} from '../sign-in';

@ApiTags('Admin')
@Controller('admin/providers')
export class ProvidersController {
  constructor(
    private readonly providers: ProvidersService,
    private readonly repository: ProviderRepository,
    private readonly removal: ProviderRemovalService,
    private readonly config: Config,
  ) {}

  @Get()
  @Admin()
  @Route("The tenant's providers", ProvidersDto)
  async list(@CurrentCaller() { tenantId }: Caller): Promise<ProvidersDto> {
    const providers = await this.repository.of(tenantId);
    return { providers: providers.map((each) => ProviderDto.from(each, this.config.publicUrl)) };
  }

  @Post()
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route('Create a provider, after checking its discovery document', ProviderDto, {
    status: 201,
    errors: ['provider_id_taken', 'limit_reached'],
  })
  async create(@CurrentCaller() admin: Caller, @Body() body: NewProviderDto): Promise<ProviderDto> {
    const provider = await this.providers.create(admin.tenantId, body, byAdmin(admin));
    return ProviderDto.from(provider, this.config.publicUrl);
  }

  @Patch(':id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route("Change a provider's settings", ProviderDto, { errors: ['provider_not_found'] })
  async update(
    @CurrentCaller() admin: Caller,
    @Param() { id }: ProviderParams,
    @Body() changes: ProviderChangesDto,
  ): Promise<ProviderDto> {
    const provider = await this.providers.update(admin.tenantId, id, changes, byAdmin(admin));
    return ProviderDto.from(provider, this.config.publicUrl);
  }

  @Delete(':id')
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route(
    'Delete a provider with its identities, and end the sessions that it began',
    RevokedCountDto,
    {
      errors: ['provider_not_found'],
    },
  )
  async delete(
    @CurrentCaller() admin: Caller,
    @Param() { id }: ProviderParams,
  ): Promise<RevokedCountDto> {
    return RevokedCountDto.from(await this.removal.remove(admin.tenantId, id, byAdmin(admin)));
  }
}
