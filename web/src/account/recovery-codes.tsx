import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useMe } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { Button } from '../ui/button';
import { CopyButton } from '../ui/copy-button';
import { ConfirmButton, MessageDialog, openDialog } from '../ui/dialogs';
import { download } from '../ui/download';
import { Badge, Row } from '../ui/layout';
import { Notice } from '../ui/notice';
import { t } from '../words/messages';

/** The count at which the server's mail starts to warn too. */
const FEW = 3;

export interface RecoveryCodesReply {
  recovery_codes: string[];
}

export function RecoveryCodes({
  remaining,
  onChange,
}: {
  remaining: number;
  onChange: () => void;
}) {
  async function replace() {
    const { recovery_codes } = await withSudo(() =>
      latchkey.request<RecoveryCodesReply>('POST', '/auth/mfa/recovery-codes'),
    );
    onChange();
    void openDialog(
      <RecoveryCodesDialog codes={recovery_codes} lead={t('recoveryCodes.oldCodesNoLongerWork')} />,
    );
  }

  return (
    <Row
      icon="list"
      title={t('recoveryCodes.recoveryCodes')}
      badges={<RecoveryCodeCount remaining={remaining} />}
      text={t('recoveryCodes.text')}
      action={
        <ConfirmButton
          question={t('recoveryCodes.makeNewRecoveryCodes')}
          text={t('recoveryCodes.replaceText')}
          verb={t('recoveryCodes.makeNewCodes')}
          verbLook="primary"
          onConfirm={replace}
        >
          {t('recoveryCodes.makeNewCodes')}
        </ConfirmButton>
      }
    />
  );
}

function RecoveryCodeCount({ remaining }: { remaining: number }) {
  const left = t('recoveryCodes.countLeft', { count: remaining });
  if (remaining === 0) return <Badge tone="bad">{left}</Badge>;
  return <Badge tone={remaining <= FEW ? 'warn' : undefined}>{left}</Badge>;
}

/** A warning for the page shown after sign-in, since that sign-in may have used the last code. */
export function RecoveryCodesWarning() {
  const remaining = useMe().data?.recovery_codes_remaining;
  if (remaining === undefined || remaining > FEW) return null;
  return (
    <Notice tone="warn">
      {t('recoveryCodes.warning', { count: remaining })}{' '}
      <Link href={to('/security')}>{t('recoveryCodes.makeNewOnes')}</Link>
    </Notice>
  );
}

export function RecoveryCodesDialog({ codes, lead }: { codes: string[]; lead: string }) {
  return (
    <MessageDialog
      title={t('common.saveYourRecoveryCodes')}
      text={t('recoveryCodes.saveText', { lead })}
      verb={t('common.iHaveSavedThem')}
    >
      <RecoveryCodeList codes={codes} />
    </MessageDialog>
  );
}

export function RecoveryCodeList({ codes }: { codes: string[] }) {
  const text = `${codes.join('\n')}\n`;
  return (
    <>
      <ul className="secret codes">
        {codes.map((code) => (
          <li key={code}>{code}</li>
        ))}
      </ul>
      <div className="buttons">
        <CopyButton text={text} />
        <Button onClick={() => download('recovery-codes.txt', 'text/plain', [text])}>
          {t('recoveryCodes.download')}
        </Button>
      </div>
    </>
  );
}
