import type { Session, SessionApp, SignInMethod } from '@latchkey/sdk';
import { type ReactNode, useId, useState } from 'react';
import { Icon } from '../ui/icon';
import { Badge, Facts, Row } from '../ui/layout';
import { Ago } from '../ui/time';
import { rich, t } from '../words/messages';
import { deviceName, placeName } from '../words/names';
import { dateAndTime } from '../words/quantities';
import { DeviceBinding } from './device-binding';
import { SessionApps } from './session-apps';

interface Props {
  session: Session;
  action?: ReactNode;
  onSignOutApp: (app: SessionApp) => Promise<void>;
  /** Shown with the details. */
  facts?: Record<string, ReactNode>;
  children?: ReactNode;
}

export function nameOf(device: Pick<Session, 'device_name' | 'device_info'>): string {
  return device.device_name?.trim() || deviceName(device.device_info);
}

const METHODS: Record<SignInMethod, string> = {
  password: t('common.password'),
  passkey: t('sessionRow.passkey'),
  provider: t('sessionRow.provider'),
  link: t('sessionRow.singleUseLink'),
  totp: t('sessionRow.authenticatorApp'),
  recovery_code: t('sessionRow.recoveryCode'),
};

/** Empty for a session that an application opened. */
function methodsOf({ sign_in_methods: methods, provider_name: provider }: Session): string {
  return methods
    .map((method) => (method === 'provider' && provider) || METHODS[method])
    .join(' + ');
}

export function SessionRow({ session, action, onSignOutApp, facts, children }: Props) {
  const [isOpen, setOpen] = useState(false);
  const detailsId = useId();
  const name = nameOf(session);
  const detected = deviceName(session.device_info);
  return (
    <Row
      icon={session.device_type}
      tone={session.is_current ? 'accent' : undefined}
      title={name}
      badges={
        <>
          {session.is_current && <Badge tone="accent">{t('common.thisDevice')}</Badge>}
          {session.is_trusted && <Badge tone="good">{t('sessionRow.trusted')}</Badge>}
          <DeviceBinding session={session} as="badge" />
        </>
      }
      text={
        <span className="parts">
          {name !== detected && <span>{detected}</span>}
          <span>{placeName(session)}</span>
          {methodsOf(session) && <span>{methodsOf(session)}</span>}
          <span>
            {session.is_current
              ? t('sessionRow.activeNow')
              : rich('sessionRow.activeAgo', { ago: <Ago time={session.last_activity} /> })}
          </span>
        </span>
      }
      action={action}
    >
      <button
        type="button"
        className="button quiet disclosure"
        aria-label={t('sessionRow.detailsOfName', { name })}
        aria-expanded={isOpen}
        aria-controls={detailsId}
        onClick={() => setOpen(!isOpen)}
      >
        <Icon name="chevron" />
      </button>
      <SessionApps apps={session.apps} device={name} onSignOut={onSignOutApp} />
      <div id={detailsId} className="row-details" hidden={!isOpen}>
        <Facts
          of={{
            [t('sessionRow.ipAddress')]: session.ip_address,
            [t('common.signedIn')]: dateAndTime(session.created_at),
            [t('sessionRow.endsBy')]: dateAndTime(session.expires_at),
            ...facts,
          }}
        />
        <DeviceBinding session={session} as="explanation" />
        {children && <div className="buttons">{children}</div>}
      </div>
    </Row>
  );
}
