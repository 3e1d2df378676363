import type { Session, SessionApp, SignInMethod } from '@latchkey/sdk';
import { type ReactNode, useId, useState } from 'react';
import { Icon } from '../ui/icon';
import { Badge, Facts, Row } from '../ui/layout';
import { Ago } from '../ui/time';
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
  return device.device_name?.trim() || device.device_info;
}

const METHODS: Record<SignInMethod, string> = {
  password: 'Password',
  passkey: 'Passkey',
  provider: 'Provider',
  link: 'Single-use link',
  totp: 'authenticator app',
  recovery_code: 'recovery code',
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
  return (
    <Row
      icon={session.device_type}
      tone={session.is_current ? 'accent' : undefined}
      title={name}
      badges={
        <>
          {session.is_current && <Badge tone="accent">This device</Badge>}
          {session.is_trusted && <Badge tone="good">Trusted</Badge>}
          <DeviceBinding session={session} as="badge" />
        </>
      }
      text={
        <span className="parts">
          {name !== session.device_info && <span>{session.device_info}</span>}
          <span>{session.location}</span>
          {methodsOf(session) && <span>{methodsOf(session)}</span>}
          <span>Active {session.is_current ? 'now' : <Ago time={session.last_activity} />}</span>
        </span>
      }
      action={action}
    >
      <button
        type="button"
        className="button quiet disclosure"
        aria-label={`Details of ${name}`}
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
            'IP address': session.ip_address,
            'Signed in': dateAndTime(session.created_at),
            'Ends by': dateAndTime(session.expires_at),
            ...facts,
          }}
        />
        <DeviceBinding session={session} as="explanation" />
        {children && <div className="buttons">{children}</div>}
      </div>
    </Row>
  );
}
