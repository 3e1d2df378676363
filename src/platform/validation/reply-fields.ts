import { ApiProperty } from '@nestjs/swagger';

// Shorthands that document the fields of replies.

export function Uuid({ nullable = false } = {}): PropertyDecorator {
  return ApiProperty({ type: String, format: 'uuid', nullable });
}

export function Time({ nullable = false, description = '' } = {}): PropertyDecorator {
  return ApiProperty({ type: String, format: 'date-time', nullable, description });
}

export function Count(description?: string): PropertyDecorator {
  return ApiProperty({ type: 'integer', description });
}

export function TextOrNull(example?: string): PropertyDecorator {
  return ApiProperty({ type: String, nullable: true, example });
}

export class MessageDto {
  @ApiProperty() message!: string;
}
