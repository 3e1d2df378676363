import { type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { ThrottlerGuard, type ThrottlerOptions, type ThrottlerRequest } from '@nestjs/throttler';
import type { FastifyReply } from 'fastify';
import { SECOND } from '../clock';
import type { Config } from '../config/config';
import type { Rate } from '../config/rates';
import { addressGroup } from '../http/ip-address';
import { type AppRequest, requestOf } from '../http/request';
import { Counters } from './counters';
import { rateHeaders, rateLimited } from './rate-headers';
import { rateLimitOf, type RouteLimit } from './rate-limit';

/** One throttler, whose rate is whichever the route names. */
export function routeThrottler(config: Config): ThrottlerOptions {
  const rateOf = (context: ExecutionContext): Rate => {
    const name = rateLimitOf(context.getHandler());
    return config.rates[name === 'none' ? 'default' : name];
  };
  return {
    skipIf: (context) =>
      !config.rateLimitsOn ||
      rateLimitOf(context.getHandler()) === 'none' ||
      // A back end speaks for all of its users, from one address.
      Boolean(requestOf(context).client?.secretHash),
    limit: (context) => rateOf(context).limit,
    ttl: (context) => rateOf(context).window,
  };
}

/** Runs after authentication, since most limits are counted per user or per session. */
@Injectable()
export class RateLimitGuard extends ThrottlerGuard {
  @Inject() private readonly counters!: Counters;

  protected override async handleRequest({ context, limit, ttl }: ThrottlerRequest): Promise<true> {
    const name = rateLimitOf(context.getHandler());
    const request = requestOf(context);
    const route = `${context.getClass().name}.${context.getHandler().name}`;
    const key = `${name} ${countedPer(name, route, request)}`;

    const { totalHits, isBlocked, timeToExpire } = await this.counters.increment(key, ttl, limit);
    const isSpared =
      name.startsWith('sessions_') && (await this.isFirstCall(name, request, timeToExpire));
    if (isBlocked && !isSpared) throw rateLimited(limit, timeToExpire);

    const reply = context.switchToHttp().getResponse<FastifyReply>();
    void reply.headers(rateHeaders(limit, totalHits, timeToExpire));
    return true;
  }

  /**
   * A session's first call in the user's window always passes, so that a thief cannot use up the
   * owner's way out. The session's counter is made to end when that window does. A call that was
   * refused for lack of sudo must not have been that first call, so one with sudo counts apart.
   */
  private async isFirstCall(
    name: string,
    { caller }: AppRequest,
    seconds: number,
  ): Promise<boolean> {
    const key = `${name}_by_session ${caller?.sessionId ?? ''} ${String(caller?.hasSudo)}`;
    const { hits } = await this.counters.add(key, 1, Math.ceil(seconds * SECOND));
    return hits === 1;
  }
}

function countedPer(name: RouteLimit, route: string, { caller, origin }: AppRequest): string {
  if (name === 'default') return `${route} ${caller?.sessionId ?? addressGroup(origin.ipAddress)}`;
  if (!caller) return addressGroup(origin.ipAddress);
  const user = `${caller.tenantId} ${caller.userId}`;
  return name === 'admin' ? `${route} ${user}` : user;
}
