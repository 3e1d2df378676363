import { ApiProperty } from '@nestjs/swagger';
import { AuditPageDto } from '../audit';
import {
  BooleanField,
  ChoiceField,
  Count,
  GroupsField,
  NameField,
  type Page,
  PageDto,
  PageQuery,
  UserIdField,
} from '../platform';
import { SessionIdField } from '../sessions';
import { CredentialIdField } from '../sign-in';
import { EmailSearchField, type Role, ROLES, type User, UserDto } from '../users';

export class UserParams {
  @UserIdField() id!: string;
}

export class UserSessionParams extends UserParams {
  @SessionIdField() session_id!: string;
}

export class UserCredentialParams extends UserParams {
  @CredentialIdField() credential_id!: string;
}

export class UserSearchQuery extends PageQuery {
  @EmailSearchField(
    'An id, an external id, the start of an address, or a whole domain like `@example.com`.',
  )
  q = '';
}

export class UpdateUserDto {
  @BooleanField({ optional: true }) disabled?: boolean;
  @ChoiceField(ROLES, { optional: true }) role?: Role;
  @NameField('Ada Lovelace') name?: string | null;
  @GroupsField('Replaces the list. App sessions that needed a removed group end.')
  groups?: string[];
}

export class ManagedUserDto extends UserDto {
  @ApiProperty() disabled!: boolean;

  static override from(user: User): ManagedUserDto {
    return { ...UserDto.from(user), disabled: user.disabled };
  }
}

export class UserPageDto extends PageDto {
  @ApiProperty({ type: [ManagedUserDto] }) users!: ManagedUserDto[];

  static from({ items, nextCursor }: Page<User>): UserPageDto {
    return { users: items.map((user) => ManagedUserDto.from(user)), next_cursor: nextCursor };
  }
}

export class TenantAuditPageDto extends AuditPageDto {
  @ApiProperty({
    type: 'object',
    additionalProperties: { type: 'string' },
    description: 'By id, for the users and admins on this page that have an account.',
  })
  emails!: Record<string, string>;
}

export class CleanupDto {
  @Count('Sessions purged.') deleted_count!: number;
}

class DayStatsDto {
  @ApiProperty({ format: 'date' }) date!: string;
  @Count() sign_ins!: number;
  @Count() revocations!: number;
  @Count() anomalies!: number;
}

export class StatsDto {
  @Count() live_sessions!: number;
  @Count('Of the live sessions, those that are bound to a key.') device_bound_sessions!: number;
  @ApiProperty({ type: [DayStatsDto], description: 'Every day, the earliest first.' })
  days!: DayStatsDto[];
}
