import { type EnrolmentOffer, hasCode, type LatchkeyError, type SecondFactor } from '@latchkey/sdk';
import { useState } from 'react';
import { AuthenticatorSetUp } from '../account/authenticator-set-up';
import { latchkey } from '../api/latchkey';
import { ActionButton, Button } from '../ui/button';
import { CodeField, HiddenUsername } from '../ui/fields';
import { Form, Submit } from '../ui/form';
import { Doorway } from '../ui/layout';
import { Notice } from '../ui/notice';
import { t } from '../words/messages';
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
      title={t('common.twoStepSignIn')}
      text={isRecovering ? t('secondSteps.recoveryCodeText') : t('secondSteps.codeText')}
    >
      <Form key={String(isRecovering)} onSubmit={(read) => submit({ code: read('code') })}>
        <HiddenUsername email={email} />
        <CodeField
          autoFocus
          label={isRecovering ? t('secondSteps.recoveryCode') : t('common.code')}
          inputMode={isRecovering ? 'text' : 'numeric'}
        />
        <Submit>{t('common.continue')}</Submit>
      </Form>
      <p className="links">
        <Button look="quiet" onClick={() => setRecovering(!isRecovering)}>
          {isRecovering ? t('secondSteps.useTheApp') : t('secondSteps.useARecoveryCode')}
        </Button>
        <Button look="quiet" onClick={back}>
          {t('secondSteps.back')}
        </Button>
      </p>
    </Doorway>
  );
}

function PasskeyStep({ submit, back }: StepProps) {
  return (
    <Doorway title={t('secondSteps.useYourPasskey')} text={t('secondSteps.passkeyText')}>
      <ActionButton
        look="primary"
        action={async () => submit({ passkey: await latchkey.passkeys.choose() })}
      >
        {t('common.useAPasskey')}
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
      <Doorway title={t('common.setUpTwoStep')} text={t('secondSteps.enrolAppText')}>
        <Form onSubmit={(read) => submit({ enrolment: { token, code: read('code') } })}>
          <AuthenticatorSetUp {...totp} />
          <Submit>{t('secondSteps.turnOnAndSignIn')}</Submit>
        </Form>
        <BackLink onClick={options ? () => setUsingApp(false) : back} />
      </Doorway>
    );
  }
  return (
    <Doorway
      title={t('secondSteps.protectYourAccount')}
      text={totp ? t('secondSteps.enrolEitherText') : t('secondSteps.enrolPasskeyText')}
    >
      {options ? (
        <ActionButton
          look="primary"
          action={async () =>
            submit({ enrolment: { token, passkey: await latchkey.passkeys.create(options) } })
          }
        >
          {t('common.addAPasskey')}
        </ActionButton>
      ) : (
        <Notice tone="warn">{t('common.passkeysDoNotWorkHere')}</Notice>
      )}
      {totp && (
        <Button onClick={() => setUsingApp(true)}>{t('secondSteps.useAnAuthenticatorApp')}</Button>
      )}
      <BackLink onClick={back} />
    </Doorway>
  );
}

function BackLink({ onClick }: { onClick: () => void }) {
  return (
    <p className="links">
      <Button look="quiet" onClick={onClick}>
        {t('secondSteps.back')}
      </Button>
    </p>
  );
}
