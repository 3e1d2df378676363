import type { AuditPage, Session, SessionApp, TrustedDevice } from '@latchkey/sdk';
import { useEffect, useRef } from 'react';
import { latchkey } from '../api/latchkey';
import { unlessGone, useResource, useSessions } from '../api/resources';
import { withReceipts } from '../sessions/own-sign-out';
import { ReceiptsCard, useReceipts } from '../sessions/receipts';
import { withoutApp } from '../sessions/session-apps';
import { nameOf, SessionRow } from '../sessions/session-row';
import { withSudo } from '../sign-in/sudo';
import { ActionButton } from '../ui/button';
import { ConfirmButton } from '../ui/dialogs';
import { Card, Page, PlaceCredit } from '../ui/layout';
import { Load } from '../ui/load';
import { toast } from '../ui/toasts';
import { rich, t } from '../words/messages';
import { placeName } from '../words/names';
import { date } from '../words/quantities';
import { RecoveryCodesWarning } from './recovery-codes';
import { TrustedDevices } from './trusted-devices';

export function Devices() {
  const sessions = useSessions('/auth/sessions');
  const trusted = useResource<{ devices: TrustedDevice[] }>('/auth/devices');
  const receipts = useReceipts('/auth/sign-outs');

  useOnNewEvent(sessions.list.mutate);

  async function signOut(session: Session) {
    await withSudo(() => unlessGone(latchkey.sessions.revoke(session.id)));
    sessions.keep(({ id }) => id !== session.id);
    void trusted.mutate();
    void receipts.mutate();
    toast(t('devices.signedOutName', { name: nameOf(session) }));
  }

  async function signOutApp(session: Session, app: SessionApp) {
    await withSudo(() => unlessGone(latchkey.sessions.revoke(app.session_id)));
    sessions.replace(withoutApp(session, app));
    void receipts.mutate();
    toast(t('devices.signedOutOfName', { name: app.name }));
  }

  async function signOutOthers() {
    const { revoked_count } = await withSudo(() => latchkey.sessions.revokeOthers());
    sessions.keep(({ is_current }) => is_current);
    void trusted.mutate();
    void receipts.mutate();
    toast(t('devices.signedOutOtherDevices', { count: revoked_count }));
  }

  async function toggleTrust({ id, is_trusted }: Session) {
    const session = await withSudo(() => latchkey.sessions.trust(id, !is_trusted));
    sessions.replace(session);
    void trusted.mutate();
    toast(
      t(session.is_trusted ? 'devices.nameIsNowTrusted' : 'devices.nameNoLongerTrusted', {
        name: nameOf(session),
      }),
    );
  }

  async function extend({ id }: Session) {
    const session = await withSudo(() => latchkey.sessions.extend(id));
    sessions.replace(session);
    toast(
      t('devices.extended', {
        name: nameOf(session),
        date: date(session.expires_at),
      }),
    );
  }

  async function forget(device: TrustedDevice) {
    await unlessGone(latchkey.sessions.forgetDevice(device.id));
    // The API does not say which sessions belong to the device, so refetch them to update their
    // trust badges.
    void sessions.list.mutate();
    await trusted.mutate();
    toast(t('devices.forgotName', { name: nameOf(device) }));
  }

  return (
    <Page title={t('common.devices')} text={t('devices.intro')}>
      <RecoveryCodesWarning />
      <Card title={t('common.signedIn')}>
        <Load of={sessions.list}>
          {(list) => (
            <>
              <ul className="rows">
                {list.map((session) => (
                  <SessionRow
                    key={session.id}
                    session={session}
                    onSignOutApp={(app) => signOutApp(session, app)}
                    action={
                      !session.is_current && <SignOutOne session={session} onConfirm={signOut} />
                    }
                  >
                    <ActionButton action={() => toggleTrust(session)}>
                      {session.is_trusted
                        ? t('devices.stopTrusting')
                        : t('devices.trustThisDevice')}
                    </ActionButton>
                    <ActionButton action={() => extend(session)}>
                      {t('devices.extendSession')}
                    </ActionButton>
                  </SessionRow>
                ))}
              </ul>
              <div className="card-foot">
                {list.length > 1 && <SignOutOthers onConfirm={signOutOthers} />}
                <SignOutAll />
              </div>
            </>
          )}
        </Load>
      </Card>
      <ReceiptsCard page={receipts.data} />
      <TrustedDevices of={trusted} onForget={forget} />
      <PlaceCredit />
    </Page>
  );
}

/**
 * Calls `react` on a new audit event. Every sign-in and sign-out adds one, and the history has a
 * looser rate limit than the session list.
 */
function useOnNewEvent(react: () => Promise<unknown>) {
  const newest = useResource<AuditPage>('/auth/audit', { limit: '1' }).data?.events[0]?.id;
  const seen = useRef(newest);
  useEffect(() => {
    if (seen.current && seen.current !== newest) void react();
    seen.current = newest;
  }, [newest, react]);
}

function SignOutOne(props: { session: Session; onConfirm: (session: Session) => Promise<void> }) {
  const name = nameOf(props.session);
  return (
    <ConfirmButton
      aria-label={t('devices.signOutName', { name })}
      question={t('devices.signOutThisDevice')}
      text={rich('devices.signOutText', {
        name: <bdi>{name}</bdi>,
        place: placeName(props.session),
      })}
      verb={t('common.signOut')}

      onConfirm={() => props.onConfirm(props.session)}
    >
      {t('common.signOut')}
    </ConfirmButton>
  );
}

function SignOutOthers({ onConfirm }: { onConfirm: () => Promise<void> }) {
  return (
    <ConfirmButton
      question={t('devices.signOutAllOtherDevices')}
      text={t('devices.signOutOthersText')}
      verb={t('devices.signOutOthers')}

      onConfirm={onConfirm}
    >
      {t('devices.signOutOtherDevices')}
    </ConfirmButton>
  );
}

function SignOutAll() {
  async function signOutAll() {
    await withSudo(() => withReceipts(() => latchkey.sessions.revokeAll()));
    toast(t('devices.signedOutEverywhere'));
  }
  return (
    <ConfirmButton
      look="caution"
      question={t('devices.signOutEverywhere')}
      text={t('devices.signOutEverywhereText')}
      verb={t('devices.signOutEverywhereLabel')}

      onConfirm={signOutAll}
    >
      {t('devices.signOutEverywhereLabel')}
    </ConfirmButton>
  );
}
