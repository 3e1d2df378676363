import { hasCode, type RevokedCount, type Session, type SessionApp } from '@latchkey/sdk';
import { Link } from 'wouter';
import { to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { unlessGone, usePaged, useResource, useSessions } from '../api/resources';
import { History } from '../sessions/history';
import { ReceiptsCard, useReceipts } from '../sessions/receipts';
import { withoutApp } from '../sessions/session-apps';
import { nameOf, SessionRow } from '../sessions/session-row';
import { ConfirmButton } from '../ui/dialogs';
import { Card, Page, PlaceCredit } from '../ui/layout';
import { Empty, Load } from '../ui/load';
import { Notice } from '../ui/notice';
import { toast } from '../ui/toasts';
import { count } from '../words/quantities';
import { type ManagedUser, type TenantAuditPage, userPath } from './admin-api';
import { UserAccount } from './user-account';
import { UserCredentials } from './user-credentials';

export function UserDetail({ id }: { id: string }) {
  const sessionsPath = `${userPath(id)}/sessions`;
  const user = useResource<ManagedUser>(userPath(id));
  // Each listing by an admin is recorded in the user's audit log, so do not refetch on focus.
  const sessions = useSessions(sessionsPath, { revalidateOnFocus: false });
  const history = usePaged<TenantAuditPage>('/admin/audit', {
    user_id: id,
    routine: 'exclude',
    limit: '20',
  });
  const receipts = useReceipts(`${userPath(id)}/sign-outs`);
  const showConsequences = () => void Promise.all([history.mutate(), receipts.mutate()]);
  const hasNoAccount = hasCode(user.error, 'user_not_found');
  const name = user.data?.email ?? (hasNoAccount ? id : 'User');

  async function signOut(session: Session) {
    await unlessGone(latchkey.request('DELETE', `${sessionsPath}/${session.id}`));
    sessions.keep(({ id }) => id !== session.id);
    showConsequences();
    toast(`Signed out ${nameOf(session)}.`);
  }

  async function signOutApp(session: Session, app: SessionApp) {
    await unlessGone(latchkey.request('DELETE', `${sessionsPath}/${app.session_id}`));
    sessions.replace(withoutApp(session, app));
    showConsequences();
    toast(`Signed out of ${app.name}.`);
  }

  async function forceLogout() {
    const { revoked_count } = await latchkey.request<RevokedCount>('DELETE', sessionsPath);
    sessions.keep(() => false);
    showConsequences();
    toast(`Ended ${count(revoked_count, 'session')}.`);
  }

  function showChange(changed?: ManagedUser) {
    if (changed?.disabled) sessions.keep(() => false);
    // Losing a group may have ended app sessions.
    else if (user.data?.groups.some((group) => changed?.groups.includes(group) === false))
      void sessions.list.mutate();
    void user.mutate();
    showConsequences();
  }

  const row = (session: Session) => (
    <SessionRow
      key={session.id}
      session={session}
      onSignOutApp={(app) => signOutApp(session, app)}
      facts={{
        Client: session.client_id,
        Session: <Link href={to('/audit', { session: session.id })}>{session.id}</Link>,
        'User agent': session.user_agent,
      }}
      action={
        <ConfirmButton
          aria-label={`Sign out ${nameOf(session)}`}
          question="Sign out this device?"
          text={`${name} will have to sign in again on it.`}
          verb="Sign out"

          onConfirm={() => signOut(session)}
        >
          Sign out
        </ConfirmButton>
      }
    />
  );

  return (
    <Page title={name} text={<Link href={to('/users')}>All users</Link>}>
      {hasNoAccount ? (
        <Notice>
          No account has this id. It was deleted, or belongs to an application with its own sign-in.
        </Notice>
      ) : (
        <Card title="Account">
          <Load of={user}>{(data) => <UserAccount user={data} onChange={showChange} />}</Load>
        </Card>
      )}
      {user.data && (
        <UserCredentials
          user={user.data}
          onChange={() => {
            void sessions.list.mutate();
            showChange();
          }}
        />
      )}
      <Card
        title="Sessions"
        action={
          <ConfirmButton
            look="caution"
            question="Force logout?"
            text={`Every session of ${name} ends now, and no device stays trusted. They can sign in again.`}
            verb="Force logout"

            onConfirm={forceLogout}
          >
            Force logout
          </ConfirmButton>
        }
      >
        {hasCode(sessions.list.error, 'user_not_found') ? (
          <NoSessions />
        ) : (
          <Load of={sessions.list}>
            {(list) => (list.length ? <ul className="rows">{list.map(row)}</ul> : <NoSessions />)}
          </Load>
        )}
      </Card>
      <ReceiptsCard page={receipts.data} />
      <Card
        title="History"
        action={<Link href={to('/audit', { user: id })}>Open in audit log</Link>}
      >
        <History of={history} />
      </Card>
      <PlaceCredit />
    </Page>
  );
}

function NoSessions() {
  return <Empty icon="desktop" title="Not signed in anywhere" />;
}
