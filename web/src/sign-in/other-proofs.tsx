import { useState } from 'react';
import { latchkey } from '../api/latchkey';
import { leaveFor } from '../providers/leave';
import type { ProviderLabel } from '../providers/trip';
import { Button } from '../ui/button';
import { Icon } from '../ui/icon';
import { Notice } from '../ui/notice';
import { explain } from '../words/errors';
import { t } from '../words/messages';

export interface SudoOptions {
  password: boolean;
  passkey: boolean;
  providers: ProviderLabel[];
  link: boolean;
}

/** The ways to get sudo without a password. Only a passkey finishes on this page. */
export function OtherProofs(props: {
  options: SudoOptions;
  onGranted: () => Promise<void> | void;
}) {
  const { options, onGranted } = props;
  // Not toasts, which an open dialog would cover.
  const [failure, setFailure] = useState<string>();
  const [isMailed, setMailed] = useState(false);

  const run = (action: () => Promise<void>) => () => {
    setFailure(undefined);
    action().catch((error: unknown) => setFailure(explain(error)));
  };
  async function mailLink() {
    await latchkey.request('POST', '/auth/sudo/link');
    setMailed(true);
  }

  return (
    <>
      {options.passkey && latchkey.passkeys.isSupported && (
        <Button onClick={run(() => latchkey.sudoWithPasskey().then(onGranted))}>
          <Icon name="key" />
          {t('common.useAPasskey')}
        </Button>
      )}
      {options.providers.map((provider) => (
        <Button key={provider.id} onClick={run(() => leaveFor(provider, 'sudo'))}>
          {t('common.continueWithName', { name: provider.name })}
        </Button>
      ))}
      {options.link && !isMailed && (
        <Button onClick={run(mailLink)}>{t('otherProofs.mailMeALink')}</Button>
      )}
      {isMailed && <Notice>{t('otherProofs.linkSent')}</Notice>}
      {failure && <Notice tone="bad">{failure}</Notice>}
    </>
  );
}
