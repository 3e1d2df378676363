import { Controller, Delete, Get, Param, Post, Query, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { byUser } from '../../audit';
import {
  AccountHolder,
  Authenticated,
  type Caller,
  CurrentCaller,
  PageQuery,
  RateLimit,
  Route,
  Sudo,
} from '../../platform';
import { Extension } from '../expiry/extension';
import { SessionRevoker } from '../revocation/session-revoker';
import { SessionFinder } from '../session-finder';
import {
  RevokedCountDto,
  RevokedSessionDto,
  SessionDto,
  SessionIdParams,
  SessionPageDto,
} from './session.dto';
import { NotCurrentSessionGuard, RevocationSudoGuard, SessionOwnerGuard } from './session.guards';

@ApiTags('Sessions')
@Controller('auth/sessions')
export class SessionsController {
  constructor(
    private readonly finder: SessionFinder,
    private readonly revoker: SessionRevoker,
    private readonly extension: Extension,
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
    const session = await this.finder.current(caller);
    return SessionDto.from(session, caller.sessionId, await this.finder.isTrusted(session));
  }

  @Post(':id/extend')
  @AccountHolder()
  @Sudo()
  @Route("Restart a session's clocks, to 90 days from its sign-in at most", SessionDto, {
    errors: ['session_not_found'],
  })
  async extend(
    @CurrentCaller() caller: Caller,
    @Param() { id }: SessionIdParams,
  ): Promise<SessionDto> {
    const session = await this.extension.extend(caller, id);
    return SessionDto.from(session, caller.sessionId, await this.finder.isTrusted(session));
  }

  @Delete(':id')
  @Authenticated()
  @RateLimit('sessions_revoke')
  @UseGuards(SessionOwnerGuard, NotCurrentSessionGuard, RevocationSudoGuard)
  @Route('Sign out another of your sessions', RevokedSessionDto, {
    errors: ['cannot_revoke_current_session', 'session_not_found', 'sudo_required'],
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
  @UseGuards(RevocationSudoGuard)
  @Route('Sign out every session but this one', RevokedCountDto, { errors: ['sudo_required'] })
  async revokeOthers(@CurrentCaller() caller: Caller): Promise<RevokedCountDto> {
    return RevokedCountDto.from(await this.revoker.revokeOthers(caller));
  }

  @Delete('all/revoke')
  @Authenticated()
  @RateLimit('sessions_revoke_all')
  @UseGuards(RevocationSudoGuard)
  @Route('Sign out every session, this one included', RevokedCountDto, {
    errors: ['sudo_required'],
  })
  async revokeAll(@CurrentCaller() caller: Caller): Promise<RevokedCountDto> {
    return RevokedCountDto.from(await this.revoker.revokeAllOwn(caller));
  }
}
