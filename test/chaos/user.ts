import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Account, Tokens } from '../support/api';
import { type Call, confirmsRevocation, isUnsettled } from './history';
import type { Prober } from './prober';
import type { Random } from './random';
import type { Recorder, Request } from './recorder';

/** Shorter than many a pause, so that a node wakes to requests that were retried elsewhere. */
const PATIENCE = 1500;
const GIVE_UP_AFTER = 120_000;
const DEVICES = 3;

/** Every pair of tokens that a session has had, the latest first. */
type Device = Tokens[];

/** Signs in, refreshes and revokes, one thing at a time, and retries as a good client does. */
export class User {
  /** The first is never revoked, so it has to live through every fault. */
  private readonly devices: Device[] = [];

  constructor(
    private readonly account: Account,
    private readonly recorder: Recorder,
    private readonly prober: Prober,
    private readonly random: Random,
  ) {}

  async run(stop: AbortSignal) {
    const { devices, random } = this;
    while (!stop.aborted) {
      if (devices.length < DEVICES) await this.signIn();
      else if (random.percent(10)) await this.revoke(random.between(1, DEVICES));
      else if (random.percent(30)) await this.verify(random.pick(devices));
      else await this.refresh(random.pick(devices));
      await sleep(random.between(10, 100));
    }
    for (const device of [...devices]) await this.refresh(device);
  }

  private async signIn() {
    const { outcome, body } = await this.settle('sign-in', undefined, (api, signal) =>
      api.trySignIn(this.account, { signal }),
    );
    if (outcome === '200') this.devices.push([body]);
  }

  private verify([tokens]: Device) {
    return this.settle('verify', tokens, (api, signal) =>
      api.request('GET', '/auth/verify', { token: tokens.access_token, signal }),
    );
  }

  private async refresh(device: Device) {
    const [[tokens], key] = [device, randomUUID()];
    const attempt = () =>
      this.settle('refresh', tokens, (api, signal) => api.tryRefresh(tokens, { key, signal }));
    const isReplyLost = this.random.percent(10);
    if (isReplyLost) await attempt();

    const { outcome, body } = await attempt();
    if (outcome === '200') device.unshift(body);
    else this.devices.splice(this.devices.indexOf(device), 1);
  }

  private async revoke(index: number) {
    const [device] = this.devices.splice(index, 1);
    const [tokens, , longSpent] = device;
    const { refresh_token, session_id } = tokens;
    const token = this.devices[0][0].access_token;

    const ways: [Call['kind'], Request][] = [
      [
        'revoke',
        (api, signal) => api.request('POST', '/auth/logout', { body: { refresh_token }, signal }),
      ],
      [
        'revoke',
        (api, signal) => api.request('DELETE', `/auth/sessions/${session_id}`, { token, signal }),
      ],
    ];
    if (longSpent) ways.push(['replay', (api, signal) => api.tryRefresh(longSpent, { signal })]);
    const [kind, request] = this.random.pick(ways);

    if (!confirmsRevocation(await this.settle(kind, tokens, request))) return;
    this.prober.watch(tokens);
    await this.settle('refresh', tokens, (api, signal) => api.tryRefresh(tokens, { signal }));
  }

  /** Tries one node after another until it has an answer. */
  private async settle(kind: Call['kind'], tokens: Tokens | undefined, request: Request) {
    const { length } = this.recorder.nodes;
    const deadline = performance.now() + GIVE_UP_AFTER;
    for (let node = this.random.between(0, length); ; node = (node + 1) % length) {
      const about = { kind, node, sessionId: tokens?.session_id };
      const call = await this.recorder.send(about, PATIENCE, request);
      if (!isUnsettled(call)) return call;
      if (call.answeredAt > deadline) throw new Error(`No node answers a ${kind} any more.`);
      await sleep(100);
    }
  }
}
