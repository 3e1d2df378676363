import type { Tab } from './tab';

/** Gives a tab Chromium's virtual authenticator. It answers nothing until the user is "present". */
export async function plugInAuthenticator({ page }: Tab) {
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  const { authenticatorId } = await devTools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      automaticPresenceSimulation: false,
    },
  });
  const setPresent = (enabled: boolean) =>
    devTools.send('WebAuthn.setAutomaticPresenceSimulation', { authenticatorId, enabled });

  return {
    /** Approves every request that begins during `work`, one for autofill too. */
    async touching<T>(work: () => Promise<T>) {
      await setPresent(true);
      try {
        return await work();
      } finally {
        await setPresent(false);
      }
    },
  };
}
