import { applyDecorators, HttpCode, type Type } from '@nestjs/common';
import { ApiOperation, ApiResponse } from '@nestjs/swagger';
import type { ErrorCode } from '../errors/catalogue';

const ERROR_CODES = Symbol('error codes');

/** The `content` of a response that is a page. */
export const HTML_PAGE = { 'text/html': { schema: { type: 'string' } } };

interface RouteOptions {
  status?: number;
  description?: string;
  /**
   * Errors specific to this route. Access, rate-limit and validation errors are added
   * automatically.
   */
  errors?: ErrorCode[];
}

/** Sets a route's status, and documents its purpose, reply and errors. */
export function Route(
  summary: string,
  reply: Type | undefined,
  { status = 200, description, errors = [] }: RouteOptions = {},
): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary, description }),
    ApiResponse({ status, type: reply, description: 'Success' }),
    MayFailWith(...errors),
  );
}

export function MayFailWith(...codes: ErrorCode[]): MethodDecorator {
  return (_target, _key, { value }) => {
    const handler = value as object;
    Reflect.defineMetadata(ERROR_CODES, [...errorCodesOf(handler), ...codes], handler);
  };
}

export function errorCodesOf(handler: object): ErrorCode[] {
  return (Reflect.getMetadata(ERROR_CODES, handler) as ErrorCode[] | undefined) ?? [];
}
