import { Controller, Get, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AccountHolder, type Caller, CurrentCaller, Route } from '../platform';
import { AuditPageDto, HistoryQuery } from './audit.dto';
import { AuditService } from './audit.service';

@ApiTags('Account')
@Controller('auth/audit')
export class AuditController {
  constructor(private readonly audit: AuditService) {}

  @Get()
  @AccountHolder()
  @Route('Your own events, newest first; routine types only when asked for', AuditPageDto)
  async history(
    @CurrentCaller() caller: Caller,
    @Query() query: HistoryQuery,
  ): Promise<AuditPageDto> {
    return AuditPageDto.from(await this.audit.historyOf(caller, query));
  }
}
