import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { type ErrorCode, ERRORS } from '../errors/catalogue';
import { VERSION } from '../version';
import { type RouteEntry, routeTable } from './route-table';

export type Paths = OpenAPIObject['paths'];
type Operation = NonNullable<Paths[string]['get']>;
type Schemas = NonNullable<NonNullable<OpenAPIObject['components']>['schemas']>;

const text = { type: 'string' };

const PROBLEM: Schemas[string] = {
  type: 'object',
  required: ['status', 'code', 'title', 'detail'],
  properties: {
    status: { type: 'integer' },
    code: { ...text, enum: Object.keys(ERRORS) },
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
  },
};

const HEADERS_BY_STATUS: Record<number, string[]> = {
  401: ['WWW-Authenticate'],
  429: ['Retry-After', 'X-RateLimit-Limit', 'X-RateLimit-Remaining', 'X-RateLimit-Reset'],
  503: ['Retry-After'],
};

/** `otherPaths` describes the routes that are served without a controller. */
export function buildOpenApi(app: INestApplication, otherPaths: Paths): OpenAPIObject {
  const outline = new DocumentBuilder()
    .setTitle('Latchkey')
    .setDescription('Sign-in and sessions. An outage is always 503, never 401.')
    .setVersion(VERSION)
    .setLicense('MIT', 'https://opensource.org/license/mit')
    .addBearerAuth(undefined, 'accessToken')
    .addBearerAuth({ type: 'http', bearerFormat: 'METRICS_TOKEN' }, 'metricsToken')
    .build();
  const document = SwaggerModule.createDocument(app, outline);

  for (const route of routeTable(app)) {
    const operation = document.paths[route.path]?.[route.method.toLowerCase() as 'get'];
    if (!operation) continue;
    const codes = [...route.errors, ...impliedErrors(route, operation)];
    operation.responses = { ...problemResponses(codes), ...operation.responses };
  }
  return {
    ...document,
    paths: { ...document.paths, ...otherPaths },
    components: {
      ...document.components,
      schemas: { ...document.components?.schemas, Problem: PROBLEM },
    },
  };
}

/** One response per status, which lists its codes. */
export function problemResponses(codes: ErrorCode[]): Operation['responses'] {
  const responses: Operation['responses'] = {};
  for (const status of new Set(codes.map((code) => ERRORS[code][0]))) {
    const own = [...new Set(codes)].filter((code) => ERRORS[code][0] === status);
    const narrowed = { type: 'object', properties: { code: { ...text, enum: own } } };
    responses[status] = {
      description: own.map((code) => `- \`${code}\`: ${ERRORS[code][1]}`).join('\n'),
      headers: Object.fromEntries(
        HEADERS_BY_STATUS[status]?.map((name) => [name, { schema: text }]) ?? [],
      ),
      content: {
        'application/problem+json': {
          schema: { allOf: [{ $ref: '#/components/schemas/Problem' }, narrowed] },
        },
      },
    };
  }
  return responses;
}

function impliedErrors({ method, rateLimit }: RouteEntry, { parameters }: Operation): ErrorCode[] {
  const codes: ErrorCode[] = ['unavailable'];
  if (rateLimit !== 'none') codes.push('rate_limited');
  if (parameters?.length) codes.push('validation_failed');
  if (method !== 'GET')
    codes.push('validation_failed', 'payload_too_large', 'unsupported_media_type');
  return codes;
}
