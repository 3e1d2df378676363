import { ApiProperty } from '@nestjs/swagger';
import {
  BooleanField,
  ChoiceField,
  type Page,
  PageDto,
  PageQuery,
  TextField,
  UserIdField,
} from '../platform';
import { SessionIdField } from '../sessions';
import { normaliseEmail, type Role, ROLES, type User, UserDto } from '../users';

export class UserParams {
  @UserIdField() id!: string;
}

export class UserSessionParams extends UserParams {
  @SessionIdField() session_id!: string;
}

export class UserSearchQuery extends PageQuery {
  @TextField({
    max: 254,
    optional: true,
    read: normaliseEmail,
    description: 'An id, or the start of an address.',
  })
  q = '';
}

export class UpdateUserDto {
  @BooleanField({ optional: true }) disabled?: boolean;
  @ChoiceField(ROLES, { optional: true }) role?: Role;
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

export class CleanupDto {
  @ApiProperty({ type: 'integer', description: 'Sessions purged.' }) deleted_count!: number;
}
