import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AppModule } from './app.module';

async function main() {
  const app = await NestFactory.create(AppModule, new FastifyAdapter());
  await app.enableShutdownHooks().listen(process.env.PORT ?? 4000, '127.0.0.1');
}

void main();
