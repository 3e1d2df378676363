import { toApp } from '../api/addresses';
import { OwnReceipts } from '../sessions/receipts';
import { ActionButton } from '../ui/button';
import { Doorway } from '../ui/layout';
import { t } from '../words/messages';
import type { FlowProps } from './flow-page';

export function AppSignOut({ next, proceed }: FlowProps) {
  const account = toApp('account', '', { flow: '' });
  if (next.step === 'signed_out') {
    return (
      <Doorway
        title={t('appSignOut.youAreSignedOut')}
        text={t('appSignOut.browserNotSignedIn')}
        action={<a href={account}>{t('appSignOut.signInAgain')}</a>}
      >
        <OwnReceipts />
      </Doorway>
    );
  }
  return (
    <Doorway
      title={t('appSignOut.signOut')}
      text={
        next.email ? t('appSignOut.textWithEmail', { email: next.email }) : t('appSignOut.text')
      }
      action={<a href={account}>{t('appSignOut.staySignedIn')}</a>}
    >
      <ActionButton look="primary" action={() => proceed(next.session_id)}>
        {t('common.signOut')}
      </ActionButton>
    </Doorway>
  );
}
