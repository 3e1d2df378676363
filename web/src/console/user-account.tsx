import { useLocation } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { useMe } from '../api/resources';
import { withSudo } from '../sign-in/sudo';
import { ConfirmButton, DialogButton, FormDialog } from '../ui/dialogs';
import { listIn, NameField, TextField } from '../ui/fields';
import { Badge, Facts } from '../ui/layout';
import { toast } from '../ui/toasts';
import { date } from '../words/quantities';
import { type ManagedUser, userPath } from './admin-api';

export function UserBadges({ user }: { user: ManagedUser }) {
  return (
    <>
      {user.role === 'admin' && <Badge tone="accent">Admin</Badge>}
      {user.disabled && <Badge tone="bad">Disabled</Badge>}
      {user.invitation_pending && <Badge tone="warn">Invited</Badge>}
      {user.mfa_enabled && <Badge tone="good">Two-step</Badge>}
    </>
  );
}

interface Props {
  user: ManagedUser;
  onChange: (changed?: ManagedUser) => void;
}

export function UserAccount({ user, onChange }: Props) {
  const [, navigate] = useLocation();
  const me = useMe();
  const { email, disabled, role } = user;
  const path = userPath(user.id);

  async function update(body: Partial<ManagedUser>, outcome: string) {
    onChange(await withSudo(() => latchkey.request<ManagedUser>('PATCH', path, { body })));
    if (user.id === me.data?.id) void me.mutate();
    toast(`${email} is ${outcome}.`);
  }

  async function removeSecondFactor() {
    await withSudo(() => latchkey.request('DELETE', `${path}/mfa`));
    onChange();
    toast(`Two-step sign-in is off for ${email}.`);
  }

  async function resendInvitation() {
    await withSudo(() => latchkey.request('POST', `${path}/invitation`));
    onChange();
    toast(`A new invitation is on its way to ${email}.`);
  }

  async function remove() {
    await withSudo(() => latchkey.request('DELETE', path));
    navigate(to('/users'), { replace: true });
    toast(`Deleted ${email}.`);
  }

  return (
    <>
      <div className="inset">
        <Facts
          of={{
            Name: user.name && <bdi>{user.name}</bdi>,
            Groups: user.groups.join(', '),
            'Groups from providers': user.provider_groups.join(', '),
            Status: disabled ? <Badge tone="bad">Disabled</Badge> : 'Active',
            Role: role === 'admin' ? 'Admin' : 'User',
            Address: user.email_verified ? 'Confirmed' : 'Not confirmed',
            Password: user.has_password ? 'Set' : 'None',
            'Two-step sign-in': user.mfa_enabled ? 'On' : 'Off',
            'Recovery codes left': user.recovery_codes_remaining?.toString(),
            Joined: date(user.created_at),
            Id: user.id,
            'External id': user.external_id,
          }}
        />
      </div>
      <div className="card-foot">
        <DialogButton dialog={<EditUser user={user} save={(body) => update(body, 'updated')} />}>
          Edit name and groups
        </DialogButton>
        {user.invitation_pending && !disabled && (
          <Act
            verb="Invite again"
            text={`${email} gets a new link, and the old one stops working.`}
            run={resendInvitation}
          />
        )}
        {role === 'admin' ? (
          <Act
            verb="Remove admin role"
            text={`${email} will no longer be able to use this console.`}
            run={() => update({ role: 'user' }, 'no longer an admin')}
          />
        ) : (
          <Act
            verb="Make admin"
            text={`${email} will be able to manage every user, the policy and the clients.`}
            run={() => update({ role: 'admin' }, 'now an admin')}
          />
        )}
        {user.mfa_enabled && (
          <Act
            verb="Turn off two-step sign-in"
            text={`A password alone will sign ${email} in. First make sure that it is they who ask.`}
            run={removeSecondFactor}
          />
        )}
        {disabled ? (
          <Act
            verb="Enable account"
            text={`${email} will be able to sign in again.`}
            run={() => update({ disabled: false }, 'enabled')}
          />
        ) : (
          <Act
            isDrastic
            verb="Disable account"
            text={`${email} is signed out everywhere, and cannot sign in or use a mailed link until enabled again.`}
            run={() => update({ disabled: true }, 'disabled')}
          />
        )}
        <Act
          isDrastic
          verb="Delete account"
          text={`${email} is signed out everywhere, and their personal data is erased. This cannot be undone.`}
          run={remove}
        />
      </div>
    </>
  );
}

function EditUser({
  user,
  save,
}: {
  user: ManagedUser;
  save: (body: Partial<ManagedUser>) => Promise<void>;
}) {
  return (
    <FormDialog
      title="Edit name and groups"
      verb="Save"
      onSubmit={(read) => save({ name: read('name'), groups: listIn(read('groups'), ',') })}
    >
      <NameField defaultValue={user.name ?? ''} />
      <TextField
        name="groups"
        label="Groups"
        hint="With commas between. Removing one signs the user out of the apps that need it."
        required={false}
        defaultValue={user.groups.join(', ')}
      />
    </FormDialog>
  );
}

function Act(props: { verb: string; text: string; isDrastic?: boolean; run: () => Promise<void> }) {
  const { verb, text, isDrastic, run } = props;
  const look = isDrastic ? 'danger' : 'primary';
  return (
    <ConfirmButton
      look={isDrastic ? 'caution' : 'plain'}
      question={`${verb}?`}
      text={text}
      verb={verb}
      verbLook={look}
      onConfirm={run}
    >
      {verb}
    </ConfirmButton>
  );
}
