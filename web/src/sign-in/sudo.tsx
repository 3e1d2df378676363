import { hasCode } from '@latchkey/sdk';
import { latchkey } from '../api/latchkey';
import { useMe } from '../api/resources';
import { Cancelled } from '../ui/cancelled';
import { FormDialog, MessageDialog, openDialog, useCloseDialog } from '../ui/dialogs';
import { CodeField, HiddenUsername, PasswordField } from '../ui/fields';
import { t } from '../words/messages';
import { OtherProofs, type SudoOptions } from './other-proofs';

const TITLE = t('common.confirmThatItsYou');

/** Tries `action`. If the server wants proof of who this is, asks for it and carries on. */
export async function withSudo<T>(action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (!hasCode(error, 'sudo_required')) throw error;
  }
  const options = await latchkey.request<SudoOptions>('GET', '/auth/sudo');
  await new Promise<void>((resolve, reject) => {
    const prompt = <SudoPrompt options={options} onGranted={resolve} />;
    void openDialog(prompt).then(() => reject(new Cancelled()));
  });
  return withSudo(action);
}

function SudoPrompt({ options, onGranted }: { options: SudoOptions; onGranted: () => void }) {
  const { data: me, mutate } = useMe();
  const close = useCloseDialog();

  async function prove(password: string, code: string) {
    try {
      await latchkey.sudo({ password, code: code || undefined });
    } catch (error) {
      // The second factor was turned on elsewhere, so the prompt lacks its field.
      if (hasCode(error, 'mfa_required')) await mutate();
      throw error;
    }
    onGranted();
  }

  const others = (
    <div className="other-ways">
      <OtherProofs
        options={options}
        onGranted={() => {
          onGranted();
          close();
        }}
      />
    </div>
  );
  if (!options.password) {
    return (
      <MessageDialog
        title={TITLE}
        text={t('sudo.sensitiveAction')}
        verb={t('common.cancel')}
        look="plain"
      >
        {others}
      </MessageDialog>
    );
  }
  return (
    <FormDialog
      title={TITLE}
      text={t('sudo.passwordText')}
      verb={t('common.confirm')}
      onSubmit={(read) => prove(read('password'), read('code'))}
    >
      <HiddenUsername email={me?.email} />
      <PasswordField />
      {me?.mfa_enabled && <CodeField hint={t('sudo.codeHint')} />}
      {others}
    </FormDialog>
  );
}
