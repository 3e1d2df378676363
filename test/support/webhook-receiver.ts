import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { eventually } from './eventually';

export interface Received {
  raw: string;
  body;
  headers: Record<string, string>;
  /** Whether the `standardwebhooks` package accepted it on arrival, under the receiver's secret. */
  isVerified: boolean;
}

export function verifies({ raw, headers }: Pick<Received, 'raw' | 'headers'>, secret: string) {
  try {
    new Webhook(secret).verify(raw, headers);
    return true;
  } catch {
    return false;
  }
}

/** A server that takes webhooks. */
export class WebhookReceiver {
  url = '';
  secret = '';
  /** Every complete request, whatever it was answered. */
  readonly received: Received[] = [];
  answer: (response: ServerResponse, received: Received) => unknown = (response) => response.end();

  private readonly server = createServer(async (request, response) => {
    // There is none if the node died in the middle of its request.
    const raw = await text(request).catch(() => '');
    if (!raw) return response.destroy();
    const headers = request.headers as Record<string, string>;
    const isVerified = verifies({ raw, headers }, this.secret);
    const received = { raw, body: JSON.parse(raw), headers, isVerified };
    this.received.push(received);
    this.answer(response, received);
  });

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/hook`;
    return this;
  }

  async stop() {
    if (!this.server.listening) return;
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  answerWith(status: number) {
    this.answer = (response) => response.writeHead(status).end();
  }

  /** Waits for `count` requests with events of this type, and returns the last of them. */
  heard(type: string, count = 1) {
    return eventually(() => {
      const found = this.received.filter(({ body }) => body.type === type)[count - 1];
      if (!found) throw new Error(`Fewer than ${count} ${type} have come`);
      return found;
    });
  }
}
