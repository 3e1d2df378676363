import { hasCode, type SignInProof } from '@latchkey/sdk';
import { RecoveryCodeList } from '../account/recovery-codes';
import { latchkey } from '../api/latchkey';
import { dropPendingLink, linkIdentity } from '../providers/pending-link';
import { Button } from '../ui/button';
import { Doorway } from '../ui/layout';
import { toast } from '../ui/toasts';
import { explain } from '../words/errors';
import { saveEarlierChoice } from '../words/language-choice';
import { t } from '../words/messages';
import { withSecondFactor } from './second-steps';
import { showStep } from './steps';

export type SignInAction = (proof: SignInProof) => Promise<void>;

/** A sign-in by any method, with the pages that may follow it. */
export const completeSignIn: SignInAction = async (proof) => {
  const codes = await withSecondFactor(
    (second) => latchkey.signIn({ ...proof, ...second }),
    'email' in proof ? proof.email : undefined,
  );
  await Promise.all([codes && showRecoveryCodes(codes), finishPendingLink(), saveEarlierChoice()]);
};

function showRecoveryCodes(codes: string[]): Promise<void> {
  return showStep((done) => (
    <Doorway title={t('common.saveYourRecoveryCodes')} text={t('completeSignIn.recoveryCodesText')}>
      <RecoveryCodeList codes={codes} />
      <Button look="primary" onClick={() => done()}>
        {t('common.iHaveSavedThem')}
      </Button>
    </Doorway>
  ));
}

/** The user is signed in whatever happens here. */
async function finishPendingLink(): Promise<void> {
  const link = dropPendingLink();
  if (!link) return;
  const { name } = link.provider;
  try {
    await linkIdentity(link.proof);
    toast(t('completeSignIn.nameIsLinked', { name }));
  } catch (error) {
    const isRepeatable = hasCode(error, 'sudo_required', 'request_expired');
    toast(isRepeatable ? t('completeSignIn.nameWasNotLinked', { name }) : explain(error), 'bad');
  }
}
