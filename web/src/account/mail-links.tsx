import type { LinkOutcome } from '@latchkey/sdk';
import { useLocation } from 'wouter';
import { TENANT, to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { completeSignIn } from '../sign-in/complete-sign-in';
import { withSecondFactor } from '../sign-in/second-steps';
import { Submit } from '../ui/form';
import { t } from '../words/messages';
import { type Done, MailLink } from './mail-link';

export function VerifyEmail() {
  return (
    <MailLink
      title={t('common.confirmYourAddress')}
      text={t('mailLinks.confirmText')}
      spend={confirmAddress}
      renewal="/resend-confirmation"
    >
      <Submit>{t('mailLinks.confirmThisAddress')}</Submit>
    </MailLink>
  );
}

async function confirmAddress(token: string): Promise<Done> {
  // Confirming while signed in to the account keeps its passkeys and identities.
  const { status } = await latchkey.restore().catch(() => latchkey.state);
  const request = ['POST', '/auth/email/verify', { body: { token } }] as const;
  const { tenant, credentials_removed } = await (status === 'signed-in'
    ? latchkey.request<LinkOutcome & { credentials_removed?: true }>(...request)
    : latchkey.requestAnonymously<LinkOutcome & { credentials_removed?: true }>(...request));
  const text = credentials_removed ? t('mailLinks.credentialsRemoved') : t('mailLinks.thankYou');
  return { tenant, title: t('mailLinks.addressConfirmed'), text };
}

export function Disown() {
  return (
    <MailLink
      title={t('mailLinks.wasntThisYou')}
      text={t('mailLinks.disownText')}
      spend={disown}
      renewal="/forgot-password"
    >
      <Submit look="danger">{t('mailLinks.lockMyAccount')}</Submit>
    </MailLink>
  );
}

async function disown(token: string): Promise<Done> {
  const { tenant, account_disabled } = await latchkey.requestAnonymously<LinkOutcome>(
    'POST',
    '/auth/sessions/disown',
    { body: { token } },
  );
  return account_disabled
    ? heldFor(tenant)
    : {
        tenant,
        title: t('mailLinks.yourAccountIsLocked'),
        text: t('mailLinks.lockedText'),
      };
}

export function heldFor(tenant: string): Done {
  return { tenant, title: t('mailLinks.heldTitle'), text: t('mailLinks.heldText') };
}

export function SudoLink() {
  async function confirm(linkToken: string): Promise<Done> {
    if ((await latchkey.restore()).status !== 'signed-in') {
      const text = t('mailLinks.wrongBrowserText');
      return { tenant: TENANT, title: t('mailLinks.browserNotSignedIn'), text };
    }
    await withSecondFactor((second) => latchkey.sudo({ linkToken, ...second }));
    return {
      tenant: TENANT,
      title: t('common.confirmed'),
      text: t('mailLinks.sudoDoneText'),
    };
  }
  return (
    <MailLink title={t('common.confirmThatItsYou')} text={t('mailLinks.sudoText')} spend={confirm}>
      <Submit>{t('common.confirm')}</Submit>
    </MailLink>
  );
}

/** Signs in with a link, and goes on to where the user can set up a way in of their own. */
export function useLinkSignIn(): (linkToken: string) => Promise<undefined> {
  const [, navigate] = useLocation();
  return async (linkToken) => {
    await completeSignIn({ linkToken });
    // Not a page load, which would lose the token that has sudo.
    navigate(to('/security'), { replace: true });
  };
}

export function SignInLink() {
  return (
    <MailLink
      title={t('mailLinks.signInWithLink')}
      text={t('mailLinks.signInLinkText')}
      spend={useLinkSignIn()}
    >
      <Submit>{t('common.signIn')}</Submit>
    </MailLink>
  );
}

export function AcceptInvitation() {
  return (
    <MailLink
      title={t('mailLinks.acceptYourInvitation')}
      text={t('mailLinks.invitationText')}
      spend={useLinkSignIn()}
      renewal="/forgot-password"
    >
      <Submit>{t('mailLinks.accept')}</Submit>
    </MailLink>
  );
}
