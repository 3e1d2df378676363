import type { User } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { useIdentities, usePasskeys, useSignInRules } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ConfirmButton, DialogButton, FormDialog } from '../ui/dialogs';
import { HiddenUsername, NewPasswordField, PasswordField } from '../ui/fields';
import type { Read } from '../ui/form';
import { Badge, Row } from '../ui/layout';
import { toast } from '../ui/toasts';
import { t } from '../words/messages';

interface Props {
  user: User;
  onChange: () => void;
}

export function Password({ user, onChange }: Props) {
  const { data: rules } = useSignInRules();
  const identities = useIdentities().data?.identities ?? [];
  const passkeys = usePasskeys().data?.passkeys ?? [];
  if (rules?.allow_passwords === false || identities.some(({ is_exclusive }) => is_exclusive))
    return null;

  if (!user.has_password) {
    return (
      <Row
        icon="lock"
        title={t('common.password')}
        badges={<Badge>{t('password.none')}</Badge>}
        text={t('password.noneText')}
        action={
          <DialogButton dialog={<AddPassword {...{ user, onChange }} />}>
            {t('password.addAPassword')}
          </DialogButton>
        }
      />
    );
  }

  async function remove() {
    await withSudo(() => latchkey.removePassword());
    onChange();
    toast(t('password.passwordRemoved'));
  }

  return (
    <Row
      icon="lock"
      title={t('common.password')}
      text={t('password.text')}
      action={
        <>
          <DialogButton dialog={<ChangePassword email={user.email} />}>
            {t('common.changePassword')}
          </DialogButton>
          {passkeys.length + identities.length > 0 && (
            <ConfirmButton
              look="caution"
              question={t('password.removeYourPassword')}
              text={t('password.removeText')}
              verb={t('password.removePassword')}
              onConfirm={remove}
            >
              {t('password.removePassword')}
            </ConfirmButton>
          )}
        </>
      }
    />
  );
}

function AddPassword({ user, onChange }: Props) {
  const { data: rules } = useSignInRules();
  async function add(read: Read) {
    await withSudo(() => latchkey.addPassword(read('new_password')));
    onChange();
    toast(t('password.passwordAdded'));
  }
  return (
    <FormDialog title={t('password.addAPassword')} verb={t('password.addPassword')} onSubmit={add}>
      <HiddenUsername email={user.email} />
      <NewPasswordField least={rules?.password_min_length} />
    </FormDialog>
  );
}

function ChangePassword({ email }: { email: string }) {
  const { data: rules } = useSignInRules();
  async function change(read: Read) {
    await latchkey.changePassword(read('current_password'), read('new_password'));
    toast(t('password.passwordChanged'));
  }
  return (
    <FormDialog
      title={t('password.changeYourPassword')}
      text={t('password.changeText')}
      verb={t('common.changePassword')}
      onSubmit={change}
    >
      <HiddenUsername email={email} />
      <PasswordField name="current_password" label={t('password.currentPassword')} />
      <NewPasswordField least={rules?.password_min_length} />
    </FormDialog>
  );
}
