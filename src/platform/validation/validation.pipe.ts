import type { ArgumentMetadata, PipeTransform, Type } from '@nestjs/common';
import { validate } from './validate';

/** Bodies, queries and path parameters are each taken whole, as a DTO. */
export class ValidationPipe implements PipeTransform {
  transform(value: unknown, { type, metatype }: ArgumentMetadata): unknown {
    if (type === 'custom') return value;
    // Caches and trackers add query parameters of their own.
    return validate(metatype as Type<object>, value, type === 'body' ? 'refuse' : 'ignore');
  }
}
