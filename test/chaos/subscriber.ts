import type { Deployment } from '../support/deployment';
import { WebhookReceiver } from '../support/webhook-receiver';
import { MEANINGS } from './change-log';
import type { Webhook } from './history';
import type { Random } from './random';

const REFUSAL_PERCENT = 10;

/** An endpoint that takes the events of every change to a session, and refuses some. */
export class Subscriber {
  readonly webhooks: Webhook[] = [];
  private readonly receiver = new WebhookReceiver();

  constructor(random: Random) {
    this.receiver.answer = (response, { body: { data }, headers, isVerified }) => {
      const isAccepted = !random.percent(REFUSAL_PERCENT);
      const about = { eventId: headers['webhook-id'], sessionId: data.session_id };
      // `readEvents` leaves repeated refreshes out too.
      if (!data.details.repeated) this.webhooks.push({ ...about, isVerified, isAccepted });
      response.writeHead(isAccepted ? 204 : 503).end();
    };
  }

  async register(deployment: Deployment) {
    const { url } = await this.receiver.start();
    const events = Object.keys(MEANINGS).flatMap((type) => ['--event', type]);
    const stdout = await deployment.command(['webhook', 'create', url, ...events, '--json']);
    this.receiver.secret = JSON.parse(stdout).secret;
  }

  stop() {
    return this.receiver.stop();
  }
}
