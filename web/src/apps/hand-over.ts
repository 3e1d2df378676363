// The script of the page that an app sends a browser to. Most visitors are signed in and only pass
// through, so it must stay small: no React, and no styles. Anyone else goes on to the account page.
import { createCore } from '@latchkey/sdk/browser/core';
import { ROOT, toApp } from '../api/addresses';
import { keepTicket } from '../sessions/ticket';
import { type Flow, saveFlow } from './flow';
import { advance, giveUp } from './steps';

const { content } = document.querySelector('meta[name="flow"]') as HTMLMetaElement;
const { expiresIn, ...given } = JSON.parse(content) as Flow & { expiresIn: number };
const flow: Flow = {
  ...given,
  id: crypto.getRandomValues(new Uint32Array(2)).join(''),
  expiresAt: Date.now() + expiresIn * 1000,
};

async function handOver() {
  const core = createCore({
    url: location.origin + ROOT,
    tenant: flow.tenant,
    patienceMs: 3000,
  });
  const next = await advance(core, flow).catch(() => undefined);
  if (next?.step === 'redirect') return;
  if (flow.isSilent) {
    // A frame on another site gets no cookie, and may not even be allowed to ask.
    giveUp(flow, next || window !== parent ? 'login_required' : 'temporarily_unavailable');
    return;
  }
  if (flow.kind === 'sign-out') keepTicket(next?.ticket);
  saveFlow(flow);
  location.replace(
    toApp('account', '', { tenant: flow.tenant, flow: flow.id, ui_locales: flow.language }),
  );
}

handOver().catch(() => {
  document.body.textContent = document.body.dataset.needsStorage ?? '';
});
