import { Controller, Get, Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';

/** Nest on Fastify with one route that does nothing, behind whatever guards are given. */
export async function serveNestRoute(port, ...guards) {
  class Routes {
    answer() {}
  }
  class App {}

  // Applied by hand, so that this runs on plain Node as Latchkey does, with no TypeScript loader.
  const answer = Object.getOwnPropertyDescriptor(Routes.prototype, 'answer');
  Reflect.decorate([Get('auth/verify'), UseGuards(...guards)], Routes.prototype, 'answer', answer);
  Reflect.decorate([Controller()], Routes);
  Reflect.decorate([Module({ controllers: [Routes] })], App);

  const app = await NestFactory.create(App, new FastifyAdapter(), { logger: false });
  await app.listen(port, '127.0.0.1');
}
