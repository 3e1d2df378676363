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
import { t } from '../words/messages';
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
      await change(() => latchkey.passkeys.add(), t('passkeys.passkeyAdded'));
    } catch (error) {
      if (!hasCode(error, 'passkey_cancelled')) throw error;
    }
  }

  const actions = ({ id, name }: Passkey) => (
    <>
      <DialogButton
        aria-label={t('passkeys.renameName', { name })}
        dialog={
          <FormDialog
            title={t('passkeys.renameThisPasskey')}
            verb={t('common.save')}
            onSubmit={(read) =>
              change(() => latchkey.passkeys.rename(id, read('name')), t('common.nameSaved'))
            }
          >
            <NameField required defaultValue={name} />
          </FormDialog>
        }
      >
        {t('passkeys.rename')}
      </DialogButton>
      <ConfirmButton
        look="caution"
        aria-label={t('passkeys.removeName', { name })}
        question={t('passkeys.removeThisPasskey')}
        text={t('passkeys.removeText', { name })}
        verb={t('passkeys.removePasskey')}
        onConfirm={() =>
          change(() => unlessGone(latchkey.passkeys.remove(id)), t('passkeys.passkeyRemoved'))
        }
      >
        {t('passkeys.remove')}
      </ConfirmButton>
    </>
  );

  return (
    <Card
      title={t('passkeys.passkeys')}
      text={t('passkeys.intro')}
      action={canAdd && <ActionButton action={add}>{t('common.addAPasskey')}</ActionButton>}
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
