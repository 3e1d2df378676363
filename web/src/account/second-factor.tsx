import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton, FormDialog, openDialog } from '../ui/dialogs';
import { Badge, Row } from '../ui/layout';
import { toast } from '../ui/toasts';
import { t } from '../words/messages';
import { AuthenticatorSetUp, type TotpSecret } from './authenticator-set-up';
import { RecoveryCodesDialog, type RecoveryCodesReply } from './recovery-codes';

const TOTP = '/auth/mfa/totp';

export function SecondFactor({ isOn, onChange }: { isOn: boolean; onChange: () => void }) {
  async function turnOn() {
    const secret = await withSudo(() => latchkey.request<TotpSecret>('POST', TOTP));
    void openDialog(<Enrolment {...secret} onCode={confirm} />);
  }

  async function confirm(code: string) {
    const { recovery_codes } = await withSudo(() =>
      latchkey.request<RecoveryCodesReply>('POST', `${TOTP}/confirm`, { body: { code } }),
    );
    onChange();
    void openDialog(
      <RecoveryCodesDialog codes={recovery_codes} lead={t('secondFactor.twoStepSignInOn')} />,
    );
  }

  async function turnOff() {
    await withSudo(() => latchkey.request('DELETE', TOTP));
    onChange();
    toast(t('secondFactor.twoStepSignInOff'));
  }

  return (
    <Row
      icon="shield"
      title={t('common.twoStepSignIn')}
      badges={
        isOn ? (
          <Badge tone="good">{t('secondFactor.on')}</Badge>
        ) : (
          <Badge>{t('secondFactor.off')}</Badge>
        )
      }
      text={t('secondFactor.text')}
      action={
        isOn ? (
          <ConfirmButton
            look="caution"
            question={t('secondFactor.turnOffQuestion')}
            text={t('secondFactor.turnOffText')}
            verb={t('secondFactor.turnOff')}

            onConfirm={turnOff}
          >
            {t('secondFactor.turnOff')}
          </ConfirmButton>
        ) : (
          <ActionButton look="primary" action={turnOn}>
            {t('secondFactor.setUp')}
          </ActionButton>
        )
      }
    />
  );
}

function Enrolment(props: TotpSecret & { onCode: (code: string) => Promise<void> }) {
  return (
    <FormDialog
      title={t('common.setUpTwoStep')}
      text={t('secondFactor.setUpText')}
      verb={t('secondFactor.turnOn')}
      onSubmit={(read) => props.onCode(read('code'))}
    >
      <AuthenticatorSetUp {...props} />
    </FormDialog>
  );
}
