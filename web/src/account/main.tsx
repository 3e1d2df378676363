import { Link, Route, Switch } from 'wouter';
import { to, toApp } from '../api/addresses';
import { useSignInRules } from '../api/resources';
import { mount } from '../mount';
import { Gate } from '../sign-in/gate';
import { SignIn } from '../sign-in/sign-in';
import { type Section, Shell } from '../ui/shell';
import { Activity } from './activity';
import { Devices } from './devices';
import { Disown, ResetPassword, VerifyEmail } from './mail-links';
import { ForgotPassword, ResendConfirmation } from './mail-requests';
import { Register } from './register';
import { Security } from './security';
import { YourData } from './your-data';

const SECTIONS: Section[] = [
  { path: '/', name: 'Devices', icon: 'desktop', View: Devices },
  { path: '/activity', name: 'Activity', icon: 'chart', View: Activity },
  { path: '/security', name: 'Security', icon: 'shield', View: Security },
  { path: '/data', name: 'Your data', icon: 'user', View: YourData },
];

function Outside({ reason }: { reason: string }) {
  const { data: rules } = useSignInRules();
  const invitation = rules?.allow_registration && (
    <>
      New here? <Link href={to('/register')}>Create an account</Link>
    </>
  );
  return (
    <Switch>
      <Route path="/register" component={Register} />
      <Route>
        <SignIn text="to manage your account and devices" reason={reason} aside={invitation} />
      </Route>
    </Switch>
  );
}

mount(
  'account',
  <Switch>
    <Route path="/verify-email" component={VerifyEmail} />
    <Route path="/reset-password" component={ResetPassword} />
    <Route path="/disown" component={Disown} />
    <Route path="/forgot-password" component={ForgotPassword} />
    <Route path="/resend-confirmation" component={ResendConfirmation} />
    <Route>
      <Gate outside={(reason) => <Outside reason={reason} />}>
        {({ email, role }) => (
          <Shell
            name="Account"
            email={email}
            sections={SECTIONS}
            link={
              role === 'admin' && (
                <a className="button quiet" href={toApp('console')}>
                  Console
                </a>
              )
            }
          />
        )}
      </Gate>
    </Route>
  </Switch>,
);
