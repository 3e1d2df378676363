import type { FastifyInstance } from 'fastify';
import { isUtf8 } from 'node:buffer';
import { ApiError } from '../errors/api-error';

export const MAX_BODY_BYTES = 64 * 1024;

/** JSON only. An empty body is no body, whatever type it claims: many clients always send one. */
export function registerBodyParsers(fastify: FastifyInstance): void {
  fastify.removeAllContentTypeParsers();
  accept(fastify, 'application/json', parseJson);
  accept(fastify, '*', () => {
    throw new ApiError('unsupported_media_type');
  });
}

function accept(fastify: FastifyInstance, type: string, parse: (bytes: Buffer) => unknown): void {
  fastify.addContentTypeParser<Buffer>(type, { parseAs: 'buffer' }, (_request, bytes, done) => {
    let body: unknown;
    try {
      body = bytes.length === 0 ? undefined : parse(bytes);
    } catch (error) {
      done(error as Error);
      return;
    }
    done(null, body);
  });
}

function parseJson(bytes: Buffer): unknown {
  if (!isUtf8(bytes)) throw ApiError.invalid({ field: 'body', message: 'must be UTF-8' });
  try {
    return JSON.parse(bytes.toString().replace(/^\uFEFF/, ''));
  } catch {
    // The parser's own message quotes the body, and with it perhaps a password.
    throw ApiError.invalid({ field: 'body', message: 'must be valid JSON' });
  }
}
