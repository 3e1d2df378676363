import { verifies, WebhookReceiver } from '../../support/webhook-receiver';
import { describeInChromium, useSite } from './site';

describeInChromium("the console's webhooks", () => {
  const site = useSite();
  const receiver = new WebhookReceiver();
  beforeAll(() => receiver.start());
  afterAll(() => receiver.stop());

  it('creates one, tests it, replays a delivery, replaces its secret and deletes it', async () => {
    const tab = await site.signedIn(await site.newAdmin(), '/console/webhooks');
    async function takeSecret() {
      const secret = await tab.page.getByText(/^whsec_/).innerText();
      await tab.press('Done');
      return secret;
    }

    await tab.press('New webhook');
    await tab.fill({ URL: receiver.url, 'Event types': 'user.removed' });
    await tab.press('Create');
    await tab.sees("each item one of the audit log's event types");
    await tab.fill({ 'Event types': 'user.deleted' });
    await tab.press('Create');
    const first = await takeSecret();

    await tab.follow(receiver.url);
    receiver.answerWith(410);
    await tab.press('Send a test');
    await tab.sees('At the last try, it answered 410.');
    await tab.sees('It answered 410 Gone, and so was switched off.');
    expect(verifies(receiver.received[0], first)).toBe(true);

    receiver.answerWith(200);
    await tab.press('Switch on', 'Replace secret', 'Replace secret');
    const second = await takeSecret();
    await tab.press('Replay webhook.tested');
    await tab.page.locator('.badge', { hasText: 'Delivered' }).waitFor();
    expect(verifies(receiver.received[1], second)).toBe(true);

    await tab.choose('Status', 'Dropped');
    await tab.sees('No deliveries');
    await tab.press('Delete', 'Delete webhook');
    await tab.sees('No webhooks');
  });
});
