import { LatchkeyClient } from '@latchkey/sdk/browser/client';
import { createCore } from '@latchkey/sdk/browser/core';
import { LANGUAGE } from '../words/language';
import { ROOT, TENANT } from './addresses';

// `patienceMs` is short because the pages show their own waiting state, and retry by themselves.
const options = {
  url: location.origin + ROOT,
  tenant: TENANT,
  language: LANGUAGE,
  patienceMs: 6000,
};

export const core = createCore(options);
export const latchkey = new LatchkeyClient(options, core);
