import type { User } from '@latchkey/sdk';
import { toApp } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { mount } from '../mount';
import { Gate } from '../sign-in/gate';
import { SignIn } from '../sign-in/sign-in';
import { ActionButton } from '../ui/button';
import { Doorway } from '../ui/layout';
import { type Section, Shell } from '../ui/shell';
import { AuditLog } from './audit-log';
import { Clients } from './clients';
import { Overview } from './overview';
import { PolicyPage } from './policy';
import { Providers } from './providers';
import { Users } from './users';
import { Webhooks } from './webhooks';

const SECTIONS: Section[] = [
  { path: '/', name: 'Overview', icon: 'chart', View: Overview },
  { path: '/users', name: 'Users', icon: 'user', View: Users },
  { path: '/audit', name: 'Audit log', icon: 'list', View: AuditLog },
  { path: '/policy', name: 'Policy', icon: 'sliders', View: PolicyPage },
  { path: '/clients', name: 'Clients', icon: 'box', View: Clients },
  { path: '/providers', name: 'Providers', icon: 'link', View: Providers },
  { path: '/webhooks', name: 'Webhooks', icon: 'send', View: Webhooks },
];

function Console({ me: { email, role } }: { me: User }) {
  if (role !== 'admin') {
    return (
      <Doorway title="For admins only" text={`You are signed in as ${email}, who is not an admin.`}>
        <a className="button primary" href={toApp('account')}>
          Go to your account
        </a>
        <ActionButton action={() => latchkey.signOut()}>Sign out</ActionButton>
      </Doorway>
    );
  }
  const link = (
    <a className="button quiet" href={toApp('account')}>
      Account
    </a>
  );
  return <Shell app="console" name="Console" email={email} sections={SECTIONS} link={link} />;
}

mount(
  'console',
  <Gate outside={(reason) => <SignIn text="to the admin console" reason={reason} />}>
    {(me) => <Console me={me} />}
  </Gate>,
);
