import { hasCode } from '@latchkey/sdk';
import { useEffect, useEffectEvent, useState } from 'react';
import { latchkey } from '../api/latchkey';
import type { SignInRules } from '../api/resources';
import { leaveFor, showFailure } from '../providers/leave';
import type { ProviderLabel } from '../providers/trip';
import { ActionButton } from '../ui/button';
import { Icon } from '../ui/icon';
import { toast } from '../ui/toasts';
import { explain } from '../words/errors';
import { t } from '../words/messages';
import type { SignInAction } from './complete-sign-in';

export function offersPasskeys(rules: SignInRules | undefined): boolean {
  return Boolean(rules?.passkey_rp_id) && latchkey.passkeys.isSupported;
}

export function ProviderButtons({ providers }: { providers: ProviderLabel[] }) {
  return providers.map((provider) => (
    <ActionButton
      key={provider.id}
      action={() =>
        leaveFor(provider, 'sign-in').catch((error: unknown) => showFailure(provider, error))
      }
    >
      {t('common.continueWithName', { name: provider.name })}
    </ActionButton>
  ));
}

/** With `autofill`, the address field offers passkeys too. */
export function PasskeyButton({ signIn, autofill }: { signIn: SignInAction; autofill: boolean }) {
  // The button's request aborts the one for autofill, which begins again afterwards.
  const [isAsking, setAsking] = useState(false);

  const onPicked = useEffectEvent((passkey: string) =>
    signIn({ passkey }).catch((error: unknown) => toast(explain(error), 'bad')),
  );
  useEffect(() => {
    if (!autofill || isAsking) return;
    const abort = new AbortController();
    // Nothing was asked of the user, so a failure to begin is not worth a message.
    latchkey.passkeys.choose({ autofill, signal: abort.signal }).then(onPicked, () => undefined);
    return () => abort.abort();
  }, [autofill, isAsking]);

  async function ask() {
    setAsking(true);
    try {
      await signIn({ passkey: await latchkey.passkeys.choose() });
    } catch (error) {
      if (!hasCode(error, 'passkey_cancelled')) throw error;
    } finally {
      setAsking(false);
    }
  }

  return (
    <ActionButton action={ask}>
      <Icon name="key" />
      {t('otherWays.signInWithPasskey')}
    </ActionButton>
  );
}
