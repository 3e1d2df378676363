import { ApiError } from '../errors/api-error';

export function rateHeaders(limit: number, hits: number, seconds: number): Record<string, number> {
  return {
    'X-RateLimit-Limit': limit,
    'X-RateLimit-Remaining': Math.max(0, limit - hits),
    'X-RateLimit-Reset': Math.ceil(seconds),
  };
}

export function rateLimited(limit: number, seconds: number): ApiError {
  const headers = { ...rateHeaders(limit, limit, seconds), 'Retry-After': Math.ceil(seconds) };
  return new ApiError('rate_limited', { headers });
}
