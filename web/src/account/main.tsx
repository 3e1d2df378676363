import { Route, Switch } from 'wouter';
import { FLOW_ID, toApp } from '../api/addresses';
import { FlowPage } from '../apps/flow-page';
import { mount } from '../mount';
import { Gate } from '../sign-in/gate';
import { SignIn } from '../sign-in/sign-in';
import { LanguagePicker } from '../ui/language-picker';
import { type Section, Shell } from '../ui/shell';
import { t } from '../words/messages';
import { Activity } from './activity';
import { Devices } from './devices';
import { AcceptInvitation, Disown, SignInLink, SudoLink, VerifyEmail } from './mail-links';
import { ForgotPassword, ResendConfirmation } from './mail-requests';
import { Invitation, Register } from './register';
import { ResetPassword } from './reset-password';
import { Security } from './security';
import { YourData } from './your-data';

const SECTIONS: Section[] = [
  { path: '/', name: t('common.devices'), icon: 'desktop', View: Devices },
  { path: '/activity', name: t('common.activity'), icon: 'chart', View: Activity },
  { path: '/security', name: t('common.security'), icon: 'shield', View: Security },
  { path: '/data', name: t('common.yourData'), icon: 'user', View: YourData },
];

function Outside({ reason }: { reason: string }) {
  return (
    <Switch>
      <Route path="/register">
        <Register />
      </Route>
      <Route>
        <SignIn text={t('account.signInText')} reason={reason} aside={<Invitation />} />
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
    <Route path="/confirm" component={SudoLink} />
    <Route path="/invitation" component={AcceptInvitation} />
    <Route path="/sign-in-link" component={SignInLink} />
    <Route path="/forgot-password" component={ForgotPassword} />
    <Route path="/resend-confirmation" component={ResendConfirmation} />
    {FLOW_ID !== '' && (
      <Route>
        <FlowPage id={FLOW_ID} />
      </Route>
    )}
    <Route>
      <Gate outside={(reason) => <Outside reason={reason} />}>
        {({ email, role }) => (
          <Shell
            app="account"
            name={t('account.account')}
            footer={<LanguagePicker />}
            email={email}
            sections={SECTIONS}
            link={
              role === 'admin' && (
                <a className="button quiet" href={toApp('console')}>
                  {t('account.console')}
                </a>
              )
            }
          />
        )}
      </Gate>
    </Route>
  </Switch>,
);
