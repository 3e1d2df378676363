// The yardstick: Nest on Fastify with one route that does nothing, and no guard, hook or log.
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';

class EmptyController {
  answer() {}
}
class EmptyModule {}

// Applied by hand, so that this runs on plain Node as Latchkey does, with no TypeScript loader.
Reflect.decorate(
  [Get('auth/verify')],
  EmptyController.prototype,
  'answer',
  Object.getOwnPropertyDescriptor(EmptyController.prototype, 'answer'),
);
Reflect.decorate([Controller()], EmptyController);
Reflect.decorate([Module({ controllers: [EmptyController] })], EmptyModule);

const app = await NestFactory.create(EmptyModule, new FastifyAdapter(), { logger: false });
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());
