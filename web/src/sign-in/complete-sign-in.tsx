import { hasCode, type SignInProof } from '@latchkey/sdk';
import { RecoveryCodeList } from '../account/recovery-codes';
import { latchkey } from '../api/latchkey';
import { dropPendingLink, linkIdentity } from '../providers/pending-link';
import { Button } from '../ui/button';
import { Doorway } from '../ui/layout';
import { toast } from '../ui/toasts';
import { explain } from '../words/errors';
import { withSecondFactor } from './second-steps';
import { showStep } from './steps';

export type SignInAction = (proof: SignInProof) => Promise<void>;

/** A sign-in by any method, with the pages that may follow it. */
export const completeSignIn: SignInAction = async (proof) => {
  const codes = await withSecondFactor(
    (second) => latchkey.signIn({ ...proof, ...second }),
    'email' in proof ? proof.email : undefined,
  );
  await Promise.all([codes && showRecoveryCodes(codes), finishPendingLink()]);
};

function showRecoveryCodes(codes: string[]): Promise<void> {
  return showStep((done) => (
    <Doorway
      title="Save your recovery codes"
      text="If you lose your phone, each of these signs you in once. They are shown only now."
    >
      <RecoveryCodeList codes={codes} />
      <Button look="primary" onClick={() => done()}>
        I have saved them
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
    toast(`${name} is linked. From now on you can continue with it.`);
  } catch (error) {
    const isRepeatable = hasCode(error, 'sudo_required', 'request_expired');
    toast(
      isRepeatable ? `${name} was not linked. You can link it under Security.` : explain(error),
      'bad',
    );
  }
}
