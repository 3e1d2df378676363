import type { SignInProof } from '@latchkey/sdk';
import { useEffect, useRef, useState } from 'react';
import { Route, Switch } from 'wouter';
import { Invitation, Register } from '../account/register';
import { latchkey } from '../api/latchkey';
import { useResource } from '../api/resources';
import { completeSignIn } from '../sign-in/complete-sign-in';
import { OtherProofs, type SudoOptions } from '../sign-in/other-proofs';
import { withSecondFactor } from '../sign-in/second-steps';
import { SignIn } from '../sign-in/sign-in';
import { ActionButton, Button } from '../ui/button';
import { Doorway } from '../ui/layout';
import { t } from '../words/messages';
import { findFlow } from './flow';
import type { FlowProps } from './flow-page';
import { giveUp } from './steps';

export function AppSignIn({ flow, next, proceed }: FlowProps) {
  const [isSwitching, setSwitching] = useState(false);
  const app = flow.appName ?? '';

  if (next.step === 'sign_in' || isSwitching) {
    const carryOn = (sessionId?: string) => proceed(sessionId).then(() => setSwitching(false));
    return (
      <SignInForms flow={flow} signedIn={next.email} isSwitching={isSwitching} proceed={carryOn} />
    );
  }

  const otherWays = (
    <p className="links">
      <Button look="quiet" onClick={() => setSwitching(true)}>
        {t('appSignIn.useAnotherAccount')}
      </Button>
      {flow.errorUri && (
        <Button look="quiet" onClick={() => giveUp(flow, 'access_denied')}>
          {next.step === 'denied' ? t('common.backToApp', { app }) : t('common.cancel')}
        </Button>
      )}
    </p>
  );
  if (next.step === 'denied') {
    const text = t('appSignIn.deniedText', { email: next.email });
    return (
      <Doorway title={t('appSignIn.deniedTitle', { app })} text={text}>
        {otherWays}
      </Doorway>
    );
  }
  return (
    <Doorway title={t('appSignIn.signInToApp', { app })} text={t('appSignIn.confirmText')}>
      <ActionButton look="primary" action={() => proceed(next.session_id)}>
        {t('appSignIn.continueAsEmail', { email: next.email })}
      </ActionButton>
      {otherWays}
    </Doorway>
  );
}

interface FormsProps extends Omit<FlowProps, 'next'> {
  /** The address of the user who is signed in, if one is. */
  signedIn?: string;
  /** That user asked for another account. Otherwise the app wants them to sign in again. */
  isSwitching: boolean;
}

function SignInForms({ flow, signedIn, isSwitching, proceed }: FormsProps) {
  const isProvingAgain = signedIn !== undefined && !isSwitching;
  const isSigningIn = useRef(false);

  // Follows a sign-in in another tab, unless that tab has taken this flow over.
  useEffect(
    () =>
      latchkey.subscribe(({ status }) => {
        const isOurs = findFlow(flow.id)?.openedAt === flow.openedAt;
        if (status === 'signed-in' && isOurs && !isSigningIn.current)
          proceed().catch(() => undefined);
      }),
    [flow, proceed],
  );

  /** The form names the app, so sending it counts as agreeing to sign in to that. */
  function agree() {
    const { state } = latchkey;
    return proceed(state.status === 'signed-in' ? state.sessionId : undefined);
  }

  async function signIn(proof: SignInProof) {
    isSigningIn.current = true;
    try {
      // A new sign-in would replace this browser's session, and so sign all its apps out.
      const isSameUser =
        latchkey.state.status === 'signed-in' &&
        'email' in proof &&
        simplified(proof.email) === simplified(signedIn);
      if (isSameUser)
        await withSecondFactor((second) => latchkey.sudo({ ...proof, ...second }), signedIn);
      else await completeSignIn(proof);
      await agree();
    } finally {
      isSigningIn.current = false;
    }
  }

  const { state } = latchkey;
  return (
    <Switch>
      <Route path="/register">
        <Register text={t('appSignIn.toSignInToApp', { app: flow.appName })} signIn={signIn} />
      </Route>
      <Route>
        <SignIn
          title={t('appSignIn.signInToApp', { app: flow.appName })}
          text={isProvingAgain ? t('appSignIn.proveAgainText') : undefined}
          email={isSwitching ? undefined : (signedIn ?? flow.loginHint)}
          reason={state.status === 'signed-out' ? state.reason : ''}
          aside={!isProvingAgain && <Invitation />}
          signIn={signIn}
          otherWays={isProvingAgain ? <ProveAgain onGranted={agree} /> : undefined}
        />
      </Route>
    </Switch>
  );
}

function ProveAgain({ onGranted }: { onGranted: () => Promise<void> }) {
  const { data: options } = useResource<SudoOptions>('/auth/sudo');
  return options && <OtherProofs options={options} onGranted={onGranted} />;
}

function simplified(email = ''): string {
  return email.normalize('NFC').trim().toLowerCase();
}
