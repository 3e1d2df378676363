import { hasCode, type Passkey } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { unlessGone, usePasskeys, useSignInRules } from '../api/resources';
import { offersPasskeys } from '../sign-in/other-ways';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton, DialogButton, FormDialog } from '../ui/dialogs';
import { NameField } from '../ui/fields';
import { Card } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { PasskeyRow } from './credential-rows';

export function Passkeys() {
  const { data: rules } = useSignInRules();
  const list = usePasskeys();
  const canAdd = offersPasskeys(rules);
  if (!canAdd && !list.data?.passkeys.length) return null;

  async function change(action: () => Promise<unknown>, outcome: string) {
    await withSudo(action);
    await list.mutate();
    toast(outcome);
  }

  async function add() {
    try {
      await change(() => latchkey.passkeys.add(), 'Passkey added.');
    } catch (error) {
      if (!hasCode(error, 'passkey_cancelled')) throw error;
    }
  }

  const actions = ({ id, name }: Passkey) => (
    <>
      <DialogButton
        aria-label={`Rename ${name}`}
        dialog={
          <FormDialog
            title="Rename this passkey"
            verb="Save"
            onSubmit={(read) =>
              change(() => latchkey.passkeys.rename(id, read('name')), 'Name saved.')
            }
          >
            <NameField required defaultValue={name} />
          </FormDialog>
        }
      >
        Rename
      </DialogButton>
      <ConfirmButton
        look="caution"
        aria-label={`Remove ${name}`}
        question="Remove this passkey?"
        text={`${name} will no longer sign you in. Delete it from your device or password manager too.`}
        verb="Remove passkey"
        onConfirm={() => change(() => unlessGone(latchkey.passkeys.remove(id)), 'Passkey removed.')}
      >
        Remove
      </ConfirmButton>
    </>
  );

  return (
    <Card
      title="Passkeys"
      text="Sign in with your fingerprint, face or screen lock. A passkey cannot be phished, and needs no code."
      action={canAdd && <ActionButton action={add}>Add a passkey</ActionButton>}
    >
      <Load of={list}>
        {({ passkeys }) =>
          passkeys.length > 0 && (
            <ul className="rows">
              {passkeys.map((passkey) => (
                <PasskeyRow key={passkey.id} passkey={passkey} action={actions(passkey)} />
              ))}
            </ul>
          )
        }
      </Load>
    </Card>
  );
}
