import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { Config } from '../config/config';
import type { ErrorCode } from '../errors/catalogue';
import { VERSION } from '../package';
import { basePathOf } from './base-path';
import { ERROR_SCHEMAS, errorResponses, type Operation, type Paths } from './openapi-errors';
import { type RouteEntry, routeTable } from './route-table';

/** `otherPaths` describes the routes that are served without a controller. */
export function buildOpenApi(app: INestApplication, otherPaths: Paths): OpenAPIObject {
  const outline = new DocumentBuilder()
    .setTitle('Latchkey')
    .setDescription('Sign-in and sessions. An outage is always 503, never 401.')
    .setVersion(VERSION)
    .setLicense('MIT', 'https://opensource.org/license/mit')
    .addBearerAuth(undefined, 'accessToken')
    .addBearerAuth({ type: 'http', bearerFormat: 'METRICS_TOKEN' }, 'metricsToken')
    .addBasicAuth(undefined, 'client')
    .build();
  const document = SwaggerModule.createDocument(app, outline);

  for (const route of routeTable(app)) {
    const operation = document.paths[route.path]?.[route.method.toLowerCase() as 'get'];
    if (!operation) continue;
    const codes = [...route.errors, ...impliedErrors(route, operation)];
    operation.responses = { ...errorResponses(codes, route.protocol), ...operation.responses };
    if (route.protocol !== 'problem' && route.path.includes('{')) addRoutingError(operation);
  }
  const { publicUrl } = app.get(Config);
  return {
    ...document,
    // With no server named, clients look for the paths at the root of the host.
    servers: basePathOf(publicUrl) ? [{ url: publicUrl }] : [],
    paths: { ...document.paths, ...otherPaths },
    components: {
      ...document.components,
      schemas: { ...document.components?.schemas, ...ERROR_SCHEMAS },
    },
  };
}

/** A path that cannot be routed is refused as a problem, whatever its route's protocol. */
function addRoutingError({ responses }: Operation): void {
  const own = responses[400] as { description: string; content?: object };
  const schema = { $ref: '#/components/schemas/Problem' };
  responses[400] = { ...own, content: { ...own.content, 'application/problem+json': { schema } } };
}

function impliedErrors({ method, rateLimit }: RouteEntry, { parameters }: Operation): ErrorCode[] {
  const codes: ErrorCode[] = ['unavailable'];
  if (rateLimit !== 'none') codes.push('rate_limited');
  if (parameters?.length) codes.push('validation_failed');
  if (method !== 'GET')
    codes.push('validation_failed', 'payload_too_large', 'unsupported_media_type');
  return codes;
}
