import type { MessageKey } from '../../languages';
import type { LinkPurpose } from '../links/mail-link.entity';

/** The fixed text of a mail: everything except its facts and its link's URL. */
export interface Template {
  subject: MessageKey;
  lead: MessageKey;
  advice: MessageKey;
  label: MessageKey;
  note?: MessageKey;
  /** The kind of single-use link to issue. If unset, the mail links to the account page. */
  link?: LinkPurpose;
}

function alert(
  subject: MessageKey,
  lead: MessageKey,
  advice: MessageKey = 'mail.alert.advice',
): Template {
  return {
    subject,
    lead,
    advice,
    label: 'mail.alert.label',
    link: 'disown',
    note: 'mail.alert.note',
  };
}

const confirm = {
  advice: 'mail.confirm.advice',
  label: 'mail.confirm.label',
  note: 'mail.confirm.note',
} as const;

const reset = {
  label: 'mail.reset.label',
  link: 'reset',
  note: 'mail.reset.note',
} as const;

const MAKE_NEW_CODES = 'mail.makeNewCodes';

export const TEMPLATES = {
  confirmAddress: {
    ...confirm,
    subject: 'mail.confirmAddress.subject',
    lead: 'mail.confirmAddress.lead',
    link: 'confirm',
  },
  confirmNewAddress: {
    ...confirm,
    subject: 'mail.confirmNewAddress.subject',
    lead: 'mail.confirmNewAddress.lead',
    link: 'change-address',
  },
  resetPassword: {
    ...reset,
    subject: 'mail.reset.subject',
    lead: 'mail.resetPassword.lead',
    advice: 'mail.resetPassword.advice',
  },
  resetAfterDisowning: {
    ...reset,
    subject: 'mail.reset.subject',
    lead: 'mail.resetAfterDisowning.lead',
    advice: 'mail.resetAfterDisowning.advice',
  },
  alreadyRegistered: {
    ...reset,
    subject: 'mail.alreadyRegistered.subject',
    lead: 'mail.alreadyRegistered.lead',
    advice: 'mail.alreadyRegistered.advice',
  },
  invitation: {
    subject: 'mail.invitation.subject',
    lead: 'mail.invitation.lead',
    advice: 'mail.invitation.advice',
    label: 'mail.invitation.label',
    link: 'invitation',
    note: 'mail.invitation.note',
  },
  sudoLink: {
    subject: 'mail.sudoLink.subject',
    lead: 'mail.sudoLink.lead',
    advice: 'mail.sudoLink.advice',
    label: 'mail.sudoLink.label',
    link: 'sudo',
    note: 'mail.sudoLink.note',
  },

  newDevice: alert('mail.newDevice.subject', 'mail.newDevice.lead'),
  newCountry: alert('mail.newCountry.subject', 'mail.newCountry.lead'),
  passwordChanged: alert('mail.passwordChanged.subject', 'mail.passwordChanged.lead'),
  passwordAdded: alert('mail.passwordAdded.subject', 'mail.passwordAdded.lead'),
  passwordRemoved: alert('mail.passwordRemoved.subject', 'mail.passwordRemoved.lead'),
  recovered: alert('mail.recovered.subject', 'mail.recovered.lead'),
  passkeyAdded: alert('mail.passkeyAdded.subject', 'mail.passkeyAdded.lead'),
  passkeyRemoved: alert('mail.passkeyRemoved.subject', 'mail.passkeyRemoved.lead'),
  identityLinked: alert('mail.identityLinked.subject', 'mail.identityLinked.lead'),
  identityUnlinked: alert('mail.identityUnlinked.subject', 'mail.identityUnlinked.lead'),
  addressChanged: alert('mail.addressChanged.subject', 'mail.addressChanged.lead'),
  languageChanged: alert('mail.languageChanged.subject', 'mail.languageChanged.lead'),
  secondFactorOn: alert('mail.secondFactor.subject', 'mail.secondFactorOn.lead'),
  secondFactorOff: alert('mail.secondFactor.subject', 'mail.secondFactorOff.lead'),
  recoveryCodeUsed: alert('mail.recoveryCodeUsed.subject', 'mail.recoveryCodeUsed.lead'),
  fewRecoveryCodesLeft: alert(
    'mail.fewRecoveryCodesLeft.subject',
    'mail.fewRecoveryCodesLeft.lead',
    MAKE_NEW_CODES,
  ),
  lastRecoveryCodeUsed: alert(
    'mail.lastRecoveryCodeUsed.subject',
    'mail.lastRecoveryCodeUsed.lead',
    MAKE_NEW_CODES,
  ),
  recoveryCodesReplaced: alert(
    'mail.recoveryCodesReplaced.subject',
    'mail.recoveryCodesReplaced.lead',
  ),
  signedOut: alert(
    'mail.signedOutElsewhere.subject',
    'mail.signedOutElsewhere.lead',
    'mail.signedOutElsewhere.advice',
  ),
  tokenReused: alert('mail.theft.subject', 'mail.tokenReused.lead', 'mail.tokenReused.advice'),
  bindingBroken: alert(
    'mail.theft.subject',
    'mail.bindingBroken.lead',
    'mail.bindingBroken.advice',
  ),

  expiring: {
    subject: 'mail.expiring.subject',
    lead: 'mail.expiring.lead',
    advice: 'mail.expiring.advice',
    label: 'mail.expiring.label',
  },
} satisfies Record<string, Template>;

export type TemplateName = keyof typeof TEMPLATES;
