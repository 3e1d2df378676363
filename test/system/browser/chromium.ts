import { chromium } from 'playwright-core';
import { findProgram } from '../../support/needs';

export const CHROMIUM =
  process.env.CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome'].map(findProgram).find(Boolean);

/** One that talks to nothing but this machine. */
export function launchChromium() {
  return chromium.launch(launchOptions());
}

export function launchOptions(...args: string[]) {
  return {
    executablePath: CHROMIUM,
    args: [
      ...args,
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--no-first-run',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1',
    ],
  };
}
