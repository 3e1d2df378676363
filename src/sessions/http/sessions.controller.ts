import { Controller, Delete, Get, Param, Query, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byUser } from '../../audit';
import {
  Authenticated,
  type Caller,
  CurrentCaller,
  PageQuery,
  RateLimit,
  Route,
} from '../../platform';
import { SessionRevoker } from '../revocation/session-revoker';
import { SessionFinder } from '../session-finder';
import {
  RevokedCountDto,
  RevokedSessionDto,
  SessionDto,
  SessionIdParams,
  SessionPageDto,
} from './session.dto';
import { NotCurrentSessionGuard, SessionOwnerGuard } from './session.guards';

@ApiTags('Sessions')
@Controller('auth/sessions')
export class SessionsController {
  constructor(
    private readonly finder: SessionFinder,
    private readonly revoker: SessionRevoker,
  ) {}

  @Get()
  @Authenticated()
  @RateLimit('sessions_list')
  @Route('Your live sessions, latest activity first', SessionPageDto)
  async list(@CurrentCaller() caller: Caller, @Query() page: PageQuery): Promise<SessionPageDto> {
    return SessionPageDto.from(
      await this.finder.list(caller, page, byUser(caller)),
      caller.sessionId,
    );
  }

  @Get('current')
  @Authenticated()
  @Route('This session', SessionDto)
  async current(@CurrentCaller() caller: Caller): Promise<SessionDto> {
    return SessionDto.from(await this.finder.current(caller), caller.sessionId);
  }

  @Delete(':id')
  @Authenticated()
  @RateLimit('sessions_revoke')
  @UseGuards(SessionOwnerGuard, NotCurrentSessionGuard)
  @Route('Sign out another of your sessions', RevokedSessionDto, {
    errors: ['cannot_revoke_current_session', 'session_not_found'],
  })
  async revoke(
    @CurrentCaller() caller: Caller,
    @Param() { id }: SessionIdParams,
  ): Promise<RevokedSessionDto> {
    await this.revoker.revokeOwn(caller, id);
    return RevokedSessionDto.from(id);
  }

  @Delete('others/revoke')
  @Authenticated()
  @RateLimit('sessions_revoke_others')
  @Route('Sign out every session but this one', RevokedCountDto)
  async revokeOthers(@CurrentCaller() caller: Caller): Promise<RevokedCountDto> {
    return RevokedCountDto.from(await this.revoker.revokeOthers(caller));
  }

  @Delete('all/revoke')
  @Authenticated()
  @RateLimit('sessions_revoke_all')
  @Route('Sign out every session, this one included', RevokedCountDto)
  async revokeAll(@CurrentCaller() caller: Caller): Promise<RevokedCountDto> {
    return RevokedCountDto.from(await this.revoker.revokeAllOwn(caller));
  }
}
