import {
  Body,
  Controller,
  Delete,
  Get,
  HttpStatus,
  Patch,
  Query,
  StreamableFile,
  UseGuards,
} from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import {
  AccountHolder,
  ApiError,
  type Caller,
  CurrentCaller,
  DaysQuery,
  MessageDto,
  Route,
  Sudo,
} from '../platform';
import { CurrentReply } from '../sessions';
import { UserDto, UsersService } from '../users';
import { AccountDeletionService } from './account-deletion.service';
import { ExportDto, ProfileDto } from './account.dto';
import { AnalyticsDto } from './analytics.dto';
import { AnalyticsService } from './analytics.service';
import { EmailChangeService } from './email-change.service';
import { AccountExportService } from './export/account-export.service';
import { ProfileSudoGuard } from './profile-sudo.guard';
import { ProfileService } from './profile.service';

@ApiTags('Account')
@Controller('auth')
export class AccountController {
  constructor(
    private readonly users: UsersService,
    private readonly profile: ProfileService,
    private readonly emailChange: EmailChangeService,
    private readonly deletion: AccountDeletionService,
    private readonly exporter: AccountExportService,
    private readonly analytics: AnalyticsService,
  ) {}

  @Get('me')
  @AccountHolder()
  @Route('Your account', UserDto)
  async me(@CurrentCaller() caller: Caller): Promise<UserDto> {
    return UserDto.from(await this.users.get(caller));
  }

  @Patch('me')
  @AccountHolder()
  @UseGuards(ProfileSudoGuard)
  @Route('Change your name, your language or, with sudo, your address', UserDto, {
    errors: ['sudo_required'],
  })
  @ApiResponse({
    status: 202,
    type: MessageDto,
    description: 'With `email`. The account moves once the new address confirms',
  })
  async change(
    @CurrentCaller() caller: Caller,
    @Body() { name, locale, email }: ProfileDto,
    @CurrentReply() reply: FastifyReply,
  ): Promise<UserDto | MessageDto> {
    if (email !== undefined) await this.emailChange.requestChange(caller, email);
    const changed =
      (name !== undefined || locale !== undefined) &&
      (await this.profile.change(caller, { name, locale }));
    if (email !== undefined) {
      void reply.status(HttpStatus.ACCEPTED);
      return { message: 'Follow the link in the mail to that address.' };
    }
    if (!changed)
      throw ApiError.invalid({
        field: 'email',
        message: 'is required, unless name or locale is given',
      });
    return UserDto.from(changed);
  }

  @Delete('me')
  @AccountHolder()
  @Sudo()
  @Route('Delete your account, and erase what is held about you', MessageDto, {
    errors: ['last_admin'],
  })
  async delete(@CurrentCaller() caller: Caller): Promise<MessageDto> {
    await this.deletion.deleteOwnAccount(caller);
    return { message: 'Account deleted.' };
  }

  @Get('me/export')
  @AccountHolder()
  @Sudo()
  @Route('Everything that is held about you, secrets aside', ExportDto, {
    description: 'Streamed, one at a time for each user. A failure midway breaks the connection.',
  })
  async export(@CurrentCaller() caller: Caller): Promise<StreamableFile> {
    const type = 'application/json; charset=utf-8';
    return new StreamableFile(await this.exporter.of(caller), { type });
  }

  @Get('sessions/analytics')
  @AccountHolder()
  @Route('Your sign-ins by day, week, device and place, and recent anomalies', AnalyticsDto)
  summarise(@CurrentCaller() caller: Caller, @Query() { days }: DaysQuery): Promise<AnalyticsDto> {
    return this.analytics.of(caller, days);
  }
}
