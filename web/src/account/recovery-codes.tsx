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
import { count } from '../words/quantities';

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
      <RecoveryCodesDialog codes={recovery_codes} lead="The old codes no longer work." />,
    );
  }

  return (
    <Row
      icon="list"
      title="Recovery codes"
      badges={<RecoveryCodeCount remaining={remaining} />}
      text="Each signs you in once if you lose your authenticator app."
      action={
        <ConfirmButton
          question="Make new recovery codes?"
          text="Any that you have now will stop working."
          verb="Make new codes"
          verbLook="primary"
          onConfirm={replace}
        >
          Make new codes
        </ConfirmButton>
      }
    />
  );
}

function RecoveryCodeCount({ remaining }: { remaining: number }) {
  if (remaining === 0) return <Badge tone="bad">0 left</Badge>;
  return <Badge tone={remaining <= FEW ? 'warn' : undefined}>{remaining} left</Badge>;
}

/** A warning for the page shown after sign-in, since that sign-in may have used the last code. */
export function RecoveryCodesWarning() {
  const remaining = useMe().data?.recovery_codes_remaining;
  if (remaining === undefined || remaining > FEW) return null;
  return (
    <Notice tone="warn">
      You have {count(remaining, 'recovery code')} left.{' '}
      <Link href={to('/security')}>Make new ones</Link>
    </Notice>
  );
}

export function RecoveryCodesDialog({ codes, lead }: { codes: string[]; lead: string }) {
  return (
    <MessageDialog
      title="Save your recovery codes"
      text={`${lead} If you lose your phone, each of these signs you in once. They are shown only now.`}
      verb="I have saved them"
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
          Download
        </Button>
      </div>
    </>
  );
}
