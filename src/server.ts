import type { INestApplication } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { CorsService, RequestSourceService } from './access';
import { AppModule } from './app.module';
import { BearerCheckService, CookieCheckService, FORWARD_AUTH_PATHS } from './forward-auth';
import { LocationDataService } from './geolocation';
import { OAuthCorsService, refuseUnknownOAuthRoutes } from './oauth';
import { PageService, serveBrandFiles, servePages } from './pages';
import {
  configureHttp,
  createHttpAdapter,
  drain,
  JobRunnerService,
  LifecycleService,
  listen,
  openRuntime,
  type Runtime,
  type RuntimeOptions,
} from './platform';
import { GrpcServerService } from './service-api';
import type { AppConfig } from './settings';
import { LogoService, TenantCacheService } from './tenants';

export interface Server {
  app: INestApplication;
  stores: Runtime['stores'];
  /**
   * Finishes open requests and jobs, flushes pending activity, and closes the database and Redis.
   */
  stop(): Promise<void>;
}

/** Resolves once the schema is migrated, the revocations are in memory and the port is open. */
export async function startServer(
  options: Pick<RuntimeOptions, 'log' | 'clock'> & { config: AppConfig },
): Promise<Server> {
  const runtime = await openRuntime({ ...options, role: 'server' });
  let app: NestFastifyApplication | undefined;
  const stop = async (): Promise<void> => {
    try {
      if (app) await close(app);
    } finally {
      await runtime.close();
    }
  };

  try {
    app = await createApp(runtime);
    await app.get(LocationDataService).load();
    await app.init();
    await app.getHttpAdapter().getInstance().ready();
    await listen(app.getHttpServer(), runtime.config.host, runtime.config.port);
    await app.get(GrpcServerService).listen();
    app.get(JobRunnerService).start();
    return { app, stores: runtime.stores, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function createApp(runtime: Runtime): Promise<NestFastifyApplication> {
  const adapter = createHttpAdapter(
    (request, response) =>
      bearerCheck.handle(request, response) || cookieCheck.handle(request, response),
  );
  const app = await NestFactory.create<NestFastifyApplication>(AppModule.on(runtime), adapter, {
    logger: runtime.log.forNest(),
    abortOnError: false,
    bodyParser: false,
  });
  const bearerCheck: BearerCheckService = app.get(BearerCheckService);
  const cookieCheck: CookieCheckService = app.get(CookieCheckService);
  configureHttp(app, FORWARD_AUTH_PATHS);
  const fastify = app.getHttpAdapter().getInstance();
  app.get(RequestSourceService).attach(fastify);
  app.get(CorsService).attach(fastify);
  app.get(OAuthCorsService).attach(fastify);
  refuseUnknownOAuthRoutes(fastify);
  serveBrandFiles(fastify, app.get(TenantCacheService), app.get(LogoService));
  await servePages(
    fastify,
    runtime.config.publicUrl,
    app.get(PageService),
    app.get(LocationDataService),
  );
  return app;
}

async function close(app: NestFastifyApplication): Promise<void> {
  app.get(LifecycleService).beginShutdown();
  await Promise.all([drain(app.getHttpServer()), app.get(GrpcServerService).drain()]);
  await app.close();
}
