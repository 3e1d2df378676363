import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { SwaggerModule } from '@nestjs/swagger';
import type { FastifyInstance, FastifyServerOptions } from 'fastify';
import helmet from 'helmet';
import { Config } from '../config/config';
import { ApiError } from '../errors/api-error';
import { ProblemFilter, sendProblem, translate } from '../errors/problem.filter';
import { Log } from '../logs/log';
import { MetricsService } from '../metrics/metrics.service';
import { NoBodyGuard } from '../validation/no-body.guard';
import { ValidationPipe } from '../validation/validation.pipe';
import { basePathOf, serveBelow } from './base-path';
import { applyBodyLimits } from './body-limit.decorator';
import { MAX_BODY_BYTES, registerBodyParsers } from './body-parsers';
import { createHttpServer, type FastPathHandler, refuseConnection } from './http-server';
import { buildOpenApi } from './openapi';
import type { Paths } from './openapi-errors';
import type { AppRequest } from './request';

export function createHttpAdapter(shortCut: FastPathHandler): FastifyAdapter {
  const options: FastifyServerOptions = {
    serverFactory: (router) => createHttpServer(shortCut, router),
    clientErrorHandler: refuseConnection,
    frameworkErrors: (error, _request, reply) => {
      sendProblem(reply, ApiError.from(translate(error)));
    },
    bodyLimit: MAX_BODY_BYTES,
    return503OnClosing: false,
    // Room for a user id of 255 characters, each of them percent-encoded.
    routerOptions: { maxParamLength: 1024 },
  };
  return new FastifyAdapter(options);
}

/**
 * Installs what all routes share: security headers, body parsing, errors, validation and logging.
 */
export function configureHttp(app: NestFastifyApplication, otherPaths: Paths): void {
  const fastify = app.getHttpAdapter().getInstance();
  const { publicUrl } = app.get(Config);
  const isHttps = publicUrl.startsWith('https:');

  // Plain helmet, because @fastify/helmet rebuilds the middleware for each request.
  const setSecurityHeaders = helmet({
    strictTransportSecurity: isHttps && { includeSubDomains: false },
    contentSecurityPolicy: { directives: { upgradeInsecureRequests: isHttps ? [] : null } },
  });
  serveBelow(basePathOf(publicUrl), fastify);
  registerBodyParsers(fastify);
  applyBodyLimits(fastify);
  fastify.decorateRequest('source').decorateRequest('caller').decorateRequest('client');
  fastify.addHook('onRequest', (request, reply, done) => {
    void reply.header('Cache-Control', 'no-store');
    setSecurityHeaders(request.raw, reply.raw, () => {
      done();
    });
  });
  recordRequests(fastify, app.get(Log), app.get(MetricsService));

  app.useGlobalFilters(new ProblemFilter(app.get(Log)));
  app.useGlobalGuards(new NoBodyGuard());
  app.useGlobalPipes(new ValidationPipe());
  SwaggerModule.setup('docs', app, () => buildOpenApi(app, otherPaths), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Latchkey API',
  });
}

function recordRequests(fastify: FastifyInstance, log: Log, metrics: MetricsService): void {
  fastify.addHook('onResponse', (request, { statusCode: status, elapsedTime }, done) => {
    const { method, routeOptions, source, caller, client } = request as Partial<AppRequest> &
      typeof request;
    // Log the route pattern, never the URL, which may contain secrets.
    const route = routeOptions.url ?? 'unmatched';
    metrics.countRequest(method, route, status, elapsedTime);
    log[/^\/(health|metrics|docs)/.test(route) ? 'debug' : 'info']('Request', {
      method,
      route,
      status,
      ms: Math.round(elapsedTime),
      ip: source?.ipAddress,
      session: caller?.sessionId,
      client: client?.clientId,
    });
    done();
  });
}
