import { ApiProperty } from '@nestjs/swagger';
import { describePlace, type Place } from '../geolocation';
import { BooleanField, TextField, TextOrNull, Time, Uuid } from '../platform';
import type { KnownDevice } from './known-device.entity';
import { DEVICE_TYPES } from './naming/device-family';

export const MAX_DEVICE_ID = 255;

export function DeviceField(): PropertyDecorator {
  return TextField({ max: MAX_DEVICE_ID, nullable: true });
}

export function DeviceToken(): PropertyDecorator {
  return ApiProperty({
    required: false,
    description: 'A secret, to send with the next sign-in. Left out under cookie transport.',
  });
}

export class DeviceIdParams {
  @TextField({ max: 255, read: (text) => text.toLowerCase() }) id!: string;
}

export class TrustDto {
  @BooleanField() trusted!: boolean;
}

export class KnownDeviceDto {
  @Uuid() id!: string;
  @ApiProperty({ example: 'Chrome on macOS' }) device_info!: string;
  @ApiProperty({ enum: DEVICE_TYPES }) device_type!: string;
  @TextOrNull() device_name!: string | null;
  @TextOrNull('81.2.69.142') ip_address!: string | null;
  @ApiProperty({ example: 'London, United Kingdom' }) location!: string;
  @TextOrNull('GB') country!: string | null;
  @Time({ description: 'Its last sign-in.' }) last_seen_at!: Date;
  @Time({ nullable: true }) trusted_until!: Date | null;
  @ApiProperty() is_current!: boolean;

  static from(device: KnownDevice, place: Place, currentId: string | null): KnownDeviceDto {
    return {
      id: device.id,
      device_info: device.deviceInfo,
      device_type: device.deviceType,
      device_name: device.deviceName,
      ip_address: device.ipAddress,
      location: describePlace({ ...place, ipAddress: device.ipAddress }),
      country: place.country,
      last_seen_at: device.lastSeenAt,
      trusted_until: device.trustedUntil,
      is_current: device.id === currentId,
    };
  }
}

export class DeviceListDto {
  @ApiProperty({ type: [KnownDeviceDto] }) devices!: KnownDeviceDto[];
}
