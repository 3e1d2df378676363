import { Controller, Get, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AuditPageDto, AuditQuery, AuditService, byAdmin } from '../audit';
import { Admin, type Caller, CurrentCaller, RateLimit, Route } from '../platform';
import { Purge } from '../sessions';
import { CleanupDto } from './admin.dto';

@ApiTags('Admin')
@Controller('admin')
export class RecordsController {
  constructor(
    private readonly audit: AuditService,
    private readonly purge: Purge,
  ) {}

  @Get('audit')
  @Admin()
  @Route("The tenant's events, newest first", AuditPageDto)
  async events(
    @CurrentCaller() { tenantId }: Caller,
    @Query() query: AuditQuery,
  ): Promise<AuditPageDto> {
    const { user_id: userId, session_id: sessionId, type, from, to } = query;
    return AuditPageDto.from(
      await this.audit.search({ tenantId, userId, sessionId, type, from, to }, query),
    );
  }

  @Post('cleanup')
  @Admin()
  @RateLimit('admin')
  @Route("Purge the tenant's ended sessions and old events now", CleanupDto)
  async cleanUp(@CurrentCaller() admin: Caller): Promise<CleanupDto> {
    const { sessions } = await this.purge.tenant(admin.tenantId, byAdmin(admin));
    return { deleted_count: sessions };
  }
}
