import { Injectable } from '@nestjs/common';
import { createHmac, randomBytes } from 'node:crypto';
import { Clock, SECOND, UsageError } from '../platform';
import { DataKeyService } from '../tokens';
import type { Webhook } from './webhook.entity';

/** Makes webhooks' secrets and signs with them, as Standard Webhooks specifies. */
@Injectable()
export class WebhookSecretService {
  constructor(
    private readonly dataKey: DataKeyService,
    private readonly clock: Clock,
  ) {}

  generate(webhookId: string): { secret: string; sealedSecret: Buffer } {
    const key = randomBytes(32);
    return {
      secret: `whsec_${key.toString('base64')}`,
      sealedSecret: this.dataKey.key.seal('webhook-secret', webhookId, key),
    };
  }

  /** While a secret is being replaced, there is a signature under each. */
  headersFor(webhook: Webhook, messageId: string, body: string): Record<string, string> {
    const now = this.clock.now();
    const timestamp = String(Math.floor(now.getTime() / SECOND));
    const signatures = this.keysOf(webhook, now).map((key) =>
      createHmac('sha256', key).update(`${messageId}.${timestamp}.${body}`).digest('base64'),
    );
    return {
      'webhook-id': messageId,
      'webhook-timestamp': timestamp,
      'webhook-signature': signatures.map((signature) => `v1,${signature}`).join(' '),
    };
  }

  private keysOf(webhook: Webhook, now: Date): Buffer[] {
    const {
      id,
      sealedSecret,
      sealedPreviousSecret: previous,
      previousSecretUntil: until,
    } = webhook;
    const inUse = previous && until && now < until ? [sealedSecret, previous] : [sealedSecret];
    return inUse.map((sealed) => {
      const key = this.dataKey.key.open('webhook-secret', id, sealed);
      if (!key) throw new UsageError("A webhook's secret does not open under the data key.");
      return key;
    });
  }
}
