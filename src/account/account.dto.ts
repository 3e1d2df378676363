import { ApiProperty } from '@nestjs/swagger';
import { AuditEventDto } from '../audit';
import { KnownDeviceDto } from '../devices';
import { NameField, Time, Uuid } from '../platform';
import { BareSessionDto } from '../sessions';
import { SignOutDto } from '../sign-outs';
import { EmailField, LocaleField, UserDto } from '../users';
import { CredentialListDto } from './credential-list.dto';

export class EmailDto {
  @EmailField() email!: string;
}

export class ProfileDto {
  @NameField('Ada Lovelace') name?: string | null;
  @LocaleField() locale?: string | null;
  @EmailField({ optional: true }) email?: string;
}

class ExportedUserDto extends UserDto {
  @ApiProperty({ type: [String], description: 'Those that it has signed in from.' })
  countries!: string[];
}

class ExportedSessionDto extends BareSessionDto {
  @Uuid({ nullable: true }) parent_session_id!: string | null;
  @Time({ nullable: true }) ended_at!: Date | null;
}

class ExportedLinkDto {
  @ApiProperty() purpose!: string;
  @ApiProperty({ description: 'Where it was sent.' }) email!: string;
  @Time() expires_at!: Date;
}

export class ExportDto extends CredentialListDto {
  @Time() exported_at!: Date;
  @ApiProperty() user!: ExportedUserDto;
  @ApiProperty({ type: [ExportedSessionDto] }) sessions!: ExportedSessionDto[];
  @ApiProperty({ type: [SignOutDto] }) sign_outs!: SignOutDto[];
  @ApiProperty({ type: [KnownDeviceDto] }) devices!: KnownDeviceDto[];
  @ApiProperty({ type: [ExportedLinkDto] }) mail_links!: ExportedLinkDto[];
  @ApiProperty({ type: [AuditEventDto] }) events!: AuditEventDto[];
}
