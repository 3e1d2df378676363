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
import {
  awaitsInvitation,
  EmailField,
  EmailSearchField,
  LocaleField,
  type Role,
  ROLES,
  type User,
  UserDto,
  type UserRef,
} from '../users';

export class UserParams {
  @UserIdField() id!: string;
}

export function userNamed({ tenantId }: { tenantId: string }, { id }: UserParams): UserRef {
  return { tenantId, userId: id };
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

class UserProfileDto {
  @NameField('Ada Lovelace') name?: string | null;
  @GroupsField('Replaces the list. App sessions that needed a removed group end.')
  groups?: string[];
}

/** A client never sets a role, so its requests have no such field. */
export class ClientUpdateUserDto extends UserProfileDto {
  @BooleanField({ optional: true }) disabled?: boolean;
}

export class UpdateUserDto extends ClientUpdateUserDto {
  @ChoiceField(ROLES, { optional: true }) role?: Role;
}

export class ClientInviteUserDto extends UserProfileDto {
  @EmailField() email!: string;
  @LocaleField() locale?: string | null;
}

export class InviteUserDto extends ClientInviteUserDto {
  @ChoiceField(ROLES, { optional: true }) role?: Role;
}

export class ManagedUserDto extends UserDto {
  @ApiProperty() disabled!: boolean;
  @ApiProperty({ description: 'Whether it was invited, and has not been used yet.' })
  invitation_pending!: boolean;

  static override from(user: User): ManagedUserDto {
    const { disabled } = user;
    return { ...UserDto.from(user), disabled, invitation_pending: awaitsInvitation(user) };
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
