import { bodyOf, type Tokens } from '../../support/api';
import { eventually } from '../../support/eventually';
import type { TestApp } from '../../support/test-app';
import { WebhookReceiver } from '../../support/webhook-receiver';

/** A receiver, and its webhook. */
export class Endpoint extends WebhookReceiver {
  id = '';

  constructor(
    private readonly app: TestApp,
    public admin: Tokens,
  ) {
    super();
  }

  /** Calls the admin API, below this webhook's path. */
  call(method: string, path = '', body?: object) {
    const options = { token: this.admin.access_token, body };
    return this.app.api.request(method, `/admin/webhooks/${this.id}${path}`, options);
  }

  async state() {
    const { webhooks } = bodyOf(await this.app.api.get('/admin/webhooks', this.admin));
    return webhooks.find(({ id }) => id === this.id);
  }

  async deliveries(query = '') {
    return bodyOf(await this.call('GET', `/deliveries${query}`)).deliveries;
  }

  /** The types of all that has been queued for it, in alphabetical order. */
  async queuedTypes() {
    return (await this.deliveries()).map(({ event_type }) => event_type).sort();
  }

  deliveriesBecome(expected: object[]) {
    return eventually(async () => expect(await this.deliveries()).toMatchObject(expected));
  }
}

/** Returns a maker of endpoints. After each test, their servers stop and their webhooks go. */
export function useEndpoints(app: TestApp) {
  const endpoints: Endpoint[] = [];
  afterEach(async () => {
    await app.database.query(
      `DELETE FROM webhooks; DELETE FROM mail_outbox WHERE kind = 'webhook'`,
    );
    const used = endpoints.splice(0);
    await Promise.all(used.map((endpoint) => endpoint.stop()));
    // The package also checks the timestamp, so this holds only while the app's clock is right.
    if (app.clock.offset === 0)
      expect(used.flatMap(({ received }) => received).filter((each) => !each.isVerified)).toEqual(
        [],
      );
    app.clock.offset = 0;
  });
  return async (admin: Tokens, events?: string[]) => {
    const endpoint = await new Endpoint(app, admin).start();
    endpoints.push(endpoint);
    const { id, secret } = bodyOf(
      await app.api.post('/admin/webhooks', admin, { url: endpoint.url, events }),
    );
    return Object.assign(endpoint, { id, secret });
  };
}
