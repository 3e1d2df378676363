import { Body, Controller, Delete, Get, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byAdmin } from '../audit';
import { Admin, BodyLimit, type Caller, CurrentCaller, RateLimit, Route, Sudo } from '../platform';
import { LogoDto, LogoService, MAX_LOGO_BYTES, NewLogoDto } from '../tenants';

@ApiTags('Admin')
@Controller('admin/logo')
export class LogoController {
  constructor(private readonly logos: LogoService) {}

  @Get()
  @Admin()
  @Route("The address of the tenant's logo", LogoDto)
  get(@CurrentCaller() { tenantId }: Caller): Promise<LogoDto> {
    return this.logos.describe(tenantId);
  }

  @Post()
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @BodyLimit(2 * MAX_LOGO_BYTES)
  @Route("Set the tenant's logo", LogoDto)
  set(@CurrentCaller() admin: Caller, @Body() { image }: NewLogoDto): Promise<LogoDto> {
    return this.logos.set(admin.tenantId, Buffer.from(image, 'base64'), byAdmin(admin));
  }

  @Delete()
  @Admin()
  @Sudo()
  @RateLimit('admin')
  @Route("Remove the tenant's logo", LogoDto)
  remove(@CurrentCaller() admin: Caller): Promise<LogoDto> {
    return this.logos.set(admin.tenantId, null, byAdmin(admin));
  }
}
