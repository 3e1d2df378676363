import type { OpenAPIObject } from '@nestjs/swagger';
import { type ErrorCode, ERRORS, publicCode } from '../errors/catalogue';
import { bearerErrorOf, oauthErrorOf } from '../errors/oauth-error';
import type { Protocol } from './protocol.decorator';

export type Paths = OpenAPIObject['paths'];
export type Operation = NonNullable<Paths[string]['get']>;
type Schemas = NonNullable<NonNullable<OpenAPIObject['components']>['schemas']>;

const text = { type: 'string' };
const code = { ...text, enum: [...new Set((Object.keys(ERRORS) as ErrorCode[]).map(publicCode))] };

export const ERROR_SCHEMAS: Schemas = {
  Problem: {
    type: 'object',
    required: ['status', 'code', 'title', 'detail'],
    properties: {
      status: { type: 'integer' },
      code,
      title: text,
      detail: text,
      errors: {
        type: 'array',
        description: 'Only with `validation_failed`.',
        items: {
          type: 'object',
          required: ['field', 'message'],
          properties: { field: text, message: text },
        },
      },
      enrolment: {
        type: 'object',
        description: 'Only with `enrolment_required`: the factors that may be set up.',
        required: ['token'],
        properties: {
          token: text,
          totp: { type: 'object', properties: { secret: text, otpauth_uri: text } },
          passkey: { type: 'object', description: 'Options for `navigator.credentials.create`.' },
        },
      },
    },
  },
  OAuthError: {
    type: 'object',
    required: ['error', 'error_description', 'reason'],
    properties: { error: text, error_description: text, reason: code },
  },
};

const HEADERS_BY_STATUS: Record<number, string[]> = {
  401: ['WWW-Authenticate'],
  429: ['Retry-After', 'X-RateLimit-Limit', 'X-RateLimit-Remaining', 'X-RateLimit-Reset'],
  503: ['Retry-After'],
};

interface ErrorStyle {
  type: string;
  schema: string;
  /** The field that holds our own code. */
  field: string;
  statusOf: (code: ErrorCode) => number;
  label: (code: ErrorCode) => string;
}

function oauthStyle(errorOf: typeof oauthErrorOf): ErrorStyle {
  return {
    type: 'application/json',
    schema: 'OAuthError',
    field: 'reason',
    statusOf: (code) => errorOf(code)[0],
    label: (code) => `\`${errorOf(code)[1]}\` (\`${code}\`)`,
  };
}

const STYLES: Record<Protocol, ErrorStyle> = {
  problem: {
    type: 'application/problem+json',
    schema: 'Problem',
    field: 'code',
    statusOf: (code) => ERRORS[code][0],
    label: (code) => `\`${publicCode(code)}\``,
  },
  oauth: oauthStyle(oauthErrorOf),
  bearer: oauthStyle(bearerErrorOf),
};

/** One response per status, which lists its codes. */
export function errorResponses(
  codes: ErrorCode[],
  style: Protocol = 'problem',
): Operation['responses'] {
  const { type, schema, field, statusOf, label } = STYLES[style];
  const responses: Operation['responses'] = {};
  for (const status of new Set(codes.map(statusOf))) {
    const own = [...new Set(codes)].filter((code) => statusOf(code) === status);
    const narrowed = {
      type: 'object',
      properties: { [field]: { ...text, enum: own.map(publicCode) } },
    };
    responses[status] = {
      description: own.map((code) => `- ${label(code)}: ${ERRORS[code][1]}`).join('\n'),
      headers: Object.fromEntries(
        HEADERS_BY_STATUS[status]?.map((name) => [name, { schema: text }]) ?? [],
      ),
      content: {
        [type]: { schema: { allOf: [{ $ref: `#/components/schemas/${schema}` }, narrowed] } },
      },
    };
  }
  return responses;
}
