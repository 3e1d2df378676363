import { latchkey } from '../api/latchkey';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton, FormDialog, openDialog } from '../ui/dialogs';
import { Badge, Row } from '../ui/layout';
import { toast } from '../ui/toasts';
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
    void openDialog(<RecoveryCodesDialog codes={recovery_codes} lead="Two-step sign-in is on." />);
  }

  async function turnOff() {
    await withSudo(() => latchkey.request('DELETE', TOTP));
    onChange();
    toast('Two-step sign-in is off.');
  }

  return (
    <Row
      icon="shield"
      title="Two-step sign-in"
      badges={isOn ? <Badge tone="good">On</Badge> : <Badge>Off</Badge>}
      text="A code from an authenticator app, as well as your password or provider."
      action={
        isOn ? (
          <ConfirmButton
            look="caution"
            question="Turn off two-step sign-in?"
            text="Signing in will take no code, and your recovery codes will stop working."
            verb="Turn off"

            onConfirm={turnOff}
          >
            Turn off
          </ConfirmButton>
        ) : (
          <ActionButton look="primary" action={turnOn}>
            Set up
          </ActionButton>
        )
      }
    />
  );
}

function Enrolment(props: TotpSecret & { onCode: (code: string) => Promise<void> }) {
  return (
    <FormDialog
      title="Set up two-step sign-in"
      text="Scan this with an authenticator app, then enter the code that it shows."
      verb="Turn on"
      onSubmit={(read) => props.onCode(read('code'))}
    >
      <AuthenticatorSetUp {...props} />
    </FormDialog>
  );
}
