import { type EnrolmentOffer, hasCode, type LatchkeyError, type SecondFactor } from '@latchkey/sdk';
import { useState } from 'react';
import { AuthenticatorSetUp } from '../account/authenticator-set-up';
import { latchkey } from '../api/latchkey';
import { ActionButton, Button } from '../ui/button';
import { CodeField, HiddenUsername } from '../ui/fields';
import { Form, Submit } from '../ui/form';
import { Doorway } from '../ui/layout';
import { Notice } from '../ui/notice';
import { showStep } from './steps';

const NEEDS = ['mfa_required', 'passkey_required', 'enrolment_required'];

interface StepProps {
  need: LatchkeyError;
  email?: string;
  submit: (second: SecondFactor) => Promise<void>;
  back: () => void;
}

/** Calls `attempt`, and repeats it with each further factor that the server asks for. */
export async function withSecondFactor<T>(
  attempt: (second: SecondFactor) => Promise<T>,
  email?: string,
): Promise<T> {
  // Any other error is thrown, and so is shown on the form that caused it.
  const tryWith = (second: SecondFactor) =>
    attempt(second).then(
      (result) => ({ result }),
      (error: unknown) => {
        if (hasCode(error, ...NEEDS)) return { need: error };
        throw error;
      },
    );

  let outcome = await tryWith({});
  while ('need' in outcome) {
    const { need } = outcome;
    const View = need.enrolment
      ? EnrolmentStep
      : need.code === 'mfa_required'
        ? CodeStep
        : PasskeyStep;
    outcome = await showStep<Awaited<ReturnType<typeof tryWith>>>((done, back) => (
      <View {...{ need, email, back }} submit={(second) => tryWith(second).then(done)} />
    ));
  }
  return outcome.result;
}

function CodeStep({ email, submit, back }: StepProps) {
  const [isRecovering, setRecovering] = useState(false);
  return (
    <Doorway
      title="Two-step sign-in"
      text={
        isRecovering
          ? 'Enter one of the recovery codes that you saved. Each works once.'
          : 'Enter the six-digit code from your authenticator app.'
      }
    >
      <Form key={String(isRecovering)} onSubmit={(read) => submit({ code: read('code') })}>
        <HiddenUsername email={email} />
        <CodeField
          autoFocus
          label={isRecovering ? 'Recovery code' : 'Code'}
          inputMode={isRecovering ? 'text' : 'numeric'}
        />
        <Submit>Continue</Submit>
      </Form>
      <p className="links">
        <Button look="quiet" onClick={() => setRecovering(!isRecovering)}>
          {isRecovering ? 'Use the app' : 'Use a recovery code'}
        </Button>
        <Button look="quiet" onClick={back}>
          Back
        </Button>
      </p>
    </Doorway>
  );
}

function PasskeyStep({ submit, back }: StepProps) {
  return (
    <Doorway
      title="Use your passkey"
      text="This account needs its passkey. If you have lost it, ask an administrator."
    >
      <ActionButton
        look="primary"
        action={async () => submit({ passkey: await latchkey.passkeys.choose() })}
      >
        Use a passkey
      </ActionButton>
      <BackLink onClick={back} />
    </Doorway>
  );
}

function EnrolmentStep({ need, submit, back }: StepProps) {
  const { token, totp, passkey } = need.enrolment as EnrolmentOffer;
  const options = latchkey.passkeys.isSupported ? passkey : undefined;
  const [isUsingApp, setUsingApp] = useState(!options);

  if (totp && isUsingApp) {
    return (
      <Doorway
        title="Set up two-step sign-in"
        text="It is required here. Scan this with an authenticator app, then enter the code that it shows."
      >
        <Form onSubmit={(read) => submit({ enrolment: { token, code: read('code') } })}>
          <AuthenticatorSetUp {...totp} />
          <Submit>Turn on and sign in</Submit>
        </Form>
        <BackLink onClick={options ? () => setUsingApp(false) : back} />
      </Doorway>
    );
  }
  return (
    <Doorway
      title="Protect your account"
      text={`Signing in here takes ${totp ? 'a passkey or an authenticator app' : 'a passkey'}. Set one up to carry on.`}
    >
      {options ? (
        <ActionButton
          look="primary"
          action={async () =>
            submit({ enrolment: { token, passkey: await latchkey.passkeys.create(options) } })
          }
        >
          Add a passkey
        </ActionButton>
      ) : (
        <Notice tone="warn">
          Passkeys do not work here. Try another browser, or ask an administrator.
        </Notice>
      )}
      {totp && <Button onClick={() => setUsingApp(true)}>Use an authenticator app</Button>}
      <BackLink onClick={back} />
    </Doorway>
  );
}

function BackLink({ onClick }: { onClick: () => void }) {
  return (
    <p className="links">
      <Button look="quiet" onClick={onClick}>
        Back
      </Button>
    </p>
  );
}
