import type { LinkOutcome } from '@latchkey/sdk';
import { useLocation } from 'wouter';
import { TENANT, to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { completeSignIn } from '../sign-in/complete-sign-in';
import { withSecondFactor } from '../sign-in/second-steps';
import { Submit } from '../ui/form';
import { type Done, MailLink } from './mail-link';

export function VerifyEmail() {
  return (
    <MailLink
      title="Confirm your address"
      text="Confirm it only if you made this account, or asked to move yours here."
      spend={confirmAddress}
      renewal="/resend-confirmation"
    >
      <Submit>Confirm this address</Submit>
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
  const text = credentials_removed
    ? 'This browser was not signed in to the account, so we removed its passkeys and linked accounts, in case a stranger added them. If you have no password, choose “Forgot your password?”.'
    : 'Thank you. You are all set.';
  return { tenant, title: 'Address confirmed', text };
}

export function Disown() {
  return (
    <MailLink
      title="Wasn’t this you?"
      text="We will sign out every device, stop every way of signing in, and mail you a link to get back in."
      spend={async (token) => ({
        ...(await latchkey.requestAnonymously<LinkOutcome>('POST', '/auth/sessions/disown', {
          body: { token },
        })),
        title: 'Your account is locked',
        text: 'Every device is signed out. Check your mail for a link to get back in.',
      })}
      renewal="/forgot-password"
    >
      <Submit look="danger">Lock my account</Submit>
    </MailLink>
  );
}

export function SudoLink() {
  async function confirm(linkToken: string): Promise<Done> {
    if ((await latchkey.restore()).status !== 'signed-in') {
      const text = 'Open the link in the browser where you asked for it.';
      return { tenant: TENANT, title: 'This browser is not signed in', text };
    }
    await withSecondFactor((second) => latchkey.sudo({ linkToken, ...second }));
    return {
      tenant: TENANT,
      title: 'Confirmed',
      text: 'Go back to the tab where you were, and try again.',
    };
  }
  return (
    <MailLink
      title="Confirm that it’s you"
      text="Go on only if you have just asked for this link."
      spend={confirm}
    >
      <Submit>Confirm</Submit>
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
      title="Sign in with this link"
      text="It works once. You can then choose how to sign in from now on."
      spend={useLinkSignIn()}
    >
      <Submit>Sign in</Submit>
    </MailLink>
  );
}

export function AcceptInvitation() {
  return (
    <MailLink
      title="Accept your invitation"
      text="You will be signed in, and can then choose how to sign in from now on."
      spend={useLinkSignIn()}
      renewal="/forgot-password"
    >
      <Submit>Accept</Submit>
    </MailLink>
  );
}
