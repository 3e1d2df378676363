import { once } from 'node:events';
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import type { Duplex } from 'node:stream';
import { SECOND } from '../clock';
import { ApiError } from '../errors/api-error';
import { toProblem } from '../errors/problem';
import { reasonOf, UsageError } from '../errors/usage-error';

/** Answers a request ahead of the router and returns true, or leaves it and returns false. */
export type ShortCut = (request: IncomingMessage, response: ServerResponse) => boolean;

const MAX_CONNECTIONS = 20_000;
const DRAIN_DEADLINE = 10 * SECOND;

export function createHttpServer(shortCut: ShortCut, router: RequestListener): Server {
  const server = createServer(
    {
      // Forward auth is sent the guarded app's cookies.
      maxHeaderSize: 64 * 1024,
      headersTimeout: 10 * SECOND,
      requestTimeout: 15 * SECOND,
      connectionsCheckingInterval: SECOND,
      // Longer than the 60 s of common proxies, which must be the ones to close an idle connection.
      keepAliveTimeout: 75 * SECOND,
    },
    together((request, response) => {
      if (!server.listening) response.shouldKeepAlive = false;
      // A connection that was reset has lost its address, which binding would take for a new one.
      if (request.socket.remoteAddress === undefined) request.socket.destroy();
      else if (!shortCut(request, response))
        router(request, response.on('timeout', closeIfStalled));
    }),
  );
  server.maxConnections = MAX_CONNECTIONS;
  // For a client that stops reading its reply.
  server.timeout = 60 * SECOND;
  return server;
}

/** A large purge takes minutes, and until its reply begins it is not the client who is silent. */
function closeIfStalled(this: ServerResponse): void {
  if (this.headersSent) this.destroy();
}

/**
 * Handles the requests that one turn of the event loop has read, one straight after another. Each
 * step then runs for all of them while its code is in the processor's cache, which the system call
 * for a reply would otherwise empty. A lone request waits for nothing.
 */
function together(listener: RequestListener): RequestListener {
  const arrived: Parameters<RequestListener>[] = [];
  const handleAll = (): void => {
    for (const [request, response] of arrived.splice(0)) listener(request, response);
  };
  return (request, response) => {
    if (arrived.push([request, response]) === 1) setImmediate(handleAll);
  };
}

export async function listen(server: Server, host: string, port: number): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new UsageError(
      reasonOf(error) === 'EADDRINUSE'
        ? `Port ${port} is in use. Stop the program that has it, or set PORT to another.`
        : `Cannot listen on ${host}:${port} (${reasonOf(error)}). Check HOST and PORT.`,
    );
  }
}

/** Takes no new connection, and lets open requests finish. */
export async function drain(server: Server): Promise<void> {
  if (!server.listening) return;
  const sweep = setInterval(() => {
    server.closeIdleConnections();
  }, 50);
  const deadline = setTimeout(() => {
    server.closeAllConnections();
  }, DRAIN_DEADLINE);
  await once(server.close(), 'close');
  clearInterval(sweep);
  clearTimeout(deadline);
}

/** For bytes that never became a request. */
export function refuseConnection({ code }: { code?: string }, socket: Duplex): void {
  if (code !== 'ECONNRESET' && socket.writable) {
    const { status, headers, body } = toProblem(connectionError(code));
    const head = Object.entries({ ...headers, Connection: 'close' }).map(
      ([name, value]) => `${name}: ${value}`,
    );
    socket.write(
      [`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`, ...head, '', body].join('\r\n'),
    );
  }
  socket.destroy();
}

function connectionError(code: string | undefined): ApiError {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return new ApiError('request_timeout');
  if (code === 'HPE_HEADER_OVERFLOW') return new ApiError('headers_too_large');
  return ApiError.invalid({ field: 'request', message: 'is not valid HTTP' });
}
