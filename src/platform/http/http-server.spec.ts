import { once } from 'node:events';
import type { RequestListener, Server } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { createHttpServer, listen } from './http-server';

describe('a connection that has been silent for too long', () => {
  let server: Server;

  async function requestTo(route: RequestListener) {
    server = createHttpServer(() => false, route);
    server.timeout = 1000;
    await listen(server, '127.0.0.1', 0);
    const socket = connect((server.address() as AddressInfo).port, '127.0.0.1');
    socket.write('GET / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n');
    return socket;
  }

  afterEach(() => once(server.close(), 'close'));

  it('is kept while its reply is still being worked out', async () => {
    const socket = await requestTo((request, response) => {
      request.socket.once('timeout', () => setImmediate(() => response.end('done')));
    });

    expect(await text(socket)).toMatch(/done$/);
  });

  it('is closed when its reply has stalled', async () => {
    const socket = await requestTo((_, response) => response.write('half'));

    expect(await text(socket)).toMatch(/half\r\n$/);
  });
});
