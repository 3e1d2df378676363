import { useEffect, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { to } from '../api/addresses';
import { usePaged } from '../api/resources';
import { DialogButton } from '../ui/dialogs';
import { Page, Row } from '../ui/layout';
import { Empty, LoadPages } from '../ui/load';
import { date } from '../words/quantities';
import { isAddressable, toUser, type UserPage } from './admin-api';
import { InviteUser } from './invite-user';
import { useQuery } from './use-query';
import { UserBadges } from './user-account';
import { UserDetail } from './user-detail';

const TYPING_PAUSE_MS = 300;

export function Users() {
  const { id = '', q = '' } = useQuery();
  return isAddressable(id) ? <UserDetail key={id} id={id} /> : <UserSearch q={q} />;
}

function UserSearch({ q }: { q: string }) {
  const users = usePaged<UserPage>('/admin/users', { q });
  return (
    <Page
      title="Users"
      text="Find someone to see their sessions and history."
      action={
        <DialogButton look="primary" dialog={<InviteUser onChange={() => void users.mutate()} />}>
          Invite a user
        </DialogButton>
      }
    >
      <div className="card">
        <div className="inset">
          <SearchBox q={q} />
        </div>
        <LoadPages
          of={users}
          pick={(page) => page.users}
          empty={
            <Empty icon="user" title="No account matches">
              {q.trim().startsWith('@') ? (
                <p>Type the whole domain, like @example.com. Subdomains are searched separately.</p>
              ) : (
                <p>
                  If an application with its own sign-in uses this id,{' '}
                  <Link href={toUser(q)}>look up its sessions</Link>.
                </p>
              )}
            </Empty>
          }
        >
          {(found) => (
            <ul className="rows compact">
              {found.map((user) => (
                <Row
                  key={user.id}
                  icon="user"
                  title={
                    <Link className="row-link" href={toUser(user.id)}>
                      {user.email}
                    </Link>
                  }
                  badges={<UserBadges user={user} />}
                  text={`Joined ${date(user.created_at)}`}
                />
              ))}
            </ul>
          )}
        </LoadPages>
      </div>
    </Page>
  );
}

/** Writes the search text to the URL, debounced. */
function SearchBox({ q }: { q: string }) {
  const [, navigate] = useLocation();
  const [draft, setDraft] = useState<string>();

  useEffect(() => {
    if (draft === undefined) return;
    const timer = setTimeout(() => {
      navigate(to('/users', { q: draft }), { replace: true });
      setDraft(undefined);
    }, TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft, navigate]);

  return (
    <input
      type="search"
      aria-label="Search users"
      placeholder="An address, @domain or id"
      autoCapitalize="none"
      spellCheck={false}
      maxLength={254}
      value={draft ?? q}
      onChange={(event) => setDraft(event.target.value)}
    />
  );
}
