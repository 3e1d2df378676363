import type { Session, SessionApp } from '@latchkey/sdk';
import { ConfirmButton } from '../ui/dialogs';
import { Icon } from '../ui/icon';
import { t } from '../words/messages';

interface Props {
  apps: SessionApp[];
  device: string;
  onSignOut: (app: SessionApp) => Promise<void>;
}

/** The apps that a device has signed in to, each once. */
export function SessionApps({ apps, device, onSignOut }: Props) {
  const distinct = [...new Map(apps.map((app) => [app.client_id, app])).values()];
  if (distinct.length === 0) return null;
  return (
    <ul className="row-apps" aria-label={t('sessionApps.appsOnDevice', { device })}>
      {distinct.map((app) => (
        <li key={app.client_id}>
          <Icon name="box" />
          <bdi>{app.name}</bdi>
          <ConfirmButton
            look="quiet"
            aria-label={t('sessionApps.signOutNameOnDevice', { name: app.name, device })}
            question={t('sessionApps.signOutOfName', { name: app.name })}
            text={t('sessionApps.signOutText')}
            verb={t('common.signOut')}
            onConfirm={() => onSignOut(app)}
          >
            {t('common.signOut')}
          </ConfirmButton>
        </li>
      ))}
    </ul>
  );
}

export function withoutApp(session: Session, { client_id }: SessionApp): Session {
  return { ...session, apps: session.apps.filter((app) => app.client_id !== client_id) };
}
