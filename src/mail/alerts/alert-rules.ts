import type { EventType, NewEvent } from '../../audit';
import { translatorFor } from '../../languages';
import { addressGroup } from '../../platform';
import type { Session } from '../../sessions';
import type { TemplateName } from '../templates/templates';

type Rule<Type extends EventType> = (event: NewEvent<Type>) => TemplateName | undefined;

const BY_ANOMALY: Partial<Record<string, TemplateName>> = {
  new_device: 'newDevice',
  new_location: 'newCountry',
};

const BY_REVOCATION_REASON: Partial<Record<string, TemplateName>> = {
  token_reuse: 'tokenReused',
  binding_mismatch: 'bindingBroken',
  user: 'signedOut',
  admin: 'signedOut',
};

/** Which mail, if any, an event of each type sends to its user. */
const RULES: { [Type in EventType]?: Rule<Type> } = {
  'user.password_changed': () => 'passwordChanged',
  'user.password_reset': () => 'passwordChanged',
  'user.password_added': () => 'passwordAdded',
  'user.password_removed': () => 'passwordRemoved',
  'user.recovered': () => 'recovered',
  'user.passkey_added': () => 'passkeyAdded',
  'user.passkey_removed': () => 'passkeyRemoved',
  'user.identity_linked': ({ details }) => (details.at_registration ? undefined : 'identityLinked'),
  'user.identity_unlinked': () => 'identityUnlinked',
  'user.locale_changed': ({ details: { from, to } }) =>
    translatorFor(from) === translatorFor(to) ? undefined : 'languageChanged',
  'user.mfa_enabled': () => 'secondFactorOn',
  'user.mfa_disabled': () => 'secondFactorOff',
  'user.recovery_code_used': ({ details }) => recoveryCodeAlert(details.remaining),
  'user.recovery_codes_replaced': () => 'recoveryCodesReplaced',
  'session.anomaly': ({ details }) => BY_ANOMALY[details.kind],
  // A tenant-wide sign-out sends no alert, since it does not suggest that this account is at risk.
  'session.revoked': ({ details }) =>
    details.scope === 'tenant' ? undefined : BY_REVOCATION_REASON[details.reason],
  'session.expiring': () => 'expiring',
};

export const ALERTING_EVENTS = Object.keys(RULES) as EventType[];

const FEW_RECOVERY_CODES = 3;

export function alertFor(event: NewEvent): TemplateName | undefined {
  return (RULES[event.type] as Rule<EventType> | undefined)?.(event);
}

function recoveryCodeAlert(remaining: number): TemplateName {
  if (remaining === 0) return 'lastRecoveryCodeUsed';
  return remaining <= FEW_RECOVERY_CODES ? 'fewRecoveryCodesLeft' : 'recoveryCodeUsed';
}

/**
 * Whether the session was revoked from another session and another network. Signing out the current
 * session, or another one from the same IP address, needs no alert.
 */
export function isFromElsewhere({ by }: NewEvent, session: Session): boolean {
  const { ipAddress } = by.source;
  return (
    ipAddress !== null &&
    by.sessionId !== session.id &&
    addressGroup(ipAddress) !== addressGroup(session.ipAddress)
  );
}
