import { IdentityRow, PasskeyRow } from '../account/credential-rows';
import { latchkey } from '../api/latchkey';
import { unlessGone, useIdentities, usePasskeys } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ConfirmButton } from '../ui/dialogs';
import { Card } from '../ui/layout';
import { toast } from '../ui/toasts';
import { type ManagedUser, userPath } from './admin-api';

export function UserCredentials({ user, onChange }: { user: ManagedUser; onChange: () => void }) {
  const path = userPath(user.id);
  const [passkeyList, identityList] = [usePasskeys(path), useIdentities(path)];
  const [passkeys = [], identities = []] = [
    passkeyList.data?.passkeys,
    identityList.data?.identities,
  ];
  if (passkeys.length + identities.length === 0) return null;

  const removal = (kind: 'passkeys' | 'identities', id: string, name: string) => (
    <ConfirmButton
      look="caution"
      aria-label={`Remove ${name}`}
      question={`Remove ${name}?`}
      text={`It will no longer sign ${user.email} in. The sessions that may have used it end. A reset link can give them another way in.`}
      verb="Remove"
      onConfirm={async () => {
        await withSudo(() => unlessGone(latchkey.request('DELETE', `${path}/${kind}/${id}`)));
        await Promise.all([passkeyList.mutate(), identityList.mutate()]);
        onChange();
        toast(`Removed ${name}.`);
      }}
    >
      Remove
    </ConfirmButton>
  );

  return (
    <Card title="Passkeys and linked accounts">
      <ul className="rows">
        {passkeys.map((passkey) => (
          <PasskeyRow
            key={passkey.id}
            passkey={passkey}
            action={removal('passkeys', passkey.id, passkey.name)}
          />
        ))}
        {identities.map((identity) => (
          <IdentityRow
            key={identity.id}
            identity={identity}
            action={removal('identities', identity.id, identity.provider_name)}
          />
        ))}
      </ul>
    </Card>
  );
}
