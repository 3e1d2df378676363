import type { LinkPurpose } from '../links/mail-link.entity';
import type { MailContent } from './mail-content';

/** The fixed text of a mail: everything except its facts and its link's URL. */
export interface Template extends Omit<MailContent, 'facts' | 'action'> {
  label: string;
  /** The kind of single-use link to issue. If unset, the mail links to the account page. */
  link?: LinkPurpose;
}

function alert(
  subject: string,
  lead: string,
  advice = 'If this was you, there is nothing to do.',
): Template {
  return {
    subject,
    lead,
    advice: `${advice} If someone else may be in your account, lock them out now.`,
    label: "This wasn't me",
    link: 'disown',
    note: 'The link signs out every device and has you choose a new password. It works once, for 7 days.',
  };
}

const confirm = {
  advice: 'Confirm the address only if this was you. Otherwise, ignore this mail.',
  label: 'Confirm this address',
  note: 'The link works once, for 24 hours.',
};

const reset = {
  label: 'Choose a new password',
  link: 'reset',
  note: 'The link works once, for an hour. Using it signs out every device.',
} as const;

const MAKE_NEW_CODES = 'Make new ones now, on the Security page of your account.';

export const TEMPLATES = {
  confirmAddress: {
    ...confirm,
    subject: 'Confirm your e-mail address',
    lead: 'An account has been made with this address.',
    link: 'confirm',
  },
  confirmNewAddress: {
    ...confirm,
    subject: 'Confirm your new e-mail address',
    lead: 'Someone has asked to move their account to this address.',
    link: 'change-address',
  },
  resetPassword: {
    ...reset,
    subject: 'Reset your password',
    lead: 'Someone has asked to reset your password.',
    advice: 'If this was not you, ignore this mail. Your password stays as it is.',
  },
  resetAfterDisowning: {
    ...reset,
    subject: 'Reset your password',
    lead: 'Your account is locked, and every device has been signed out.',
    advice: 'To get back in, choose a password that you use nowhere else.',
  },
  alreadyRegistered: {
    ...reset,
    subject: 'You already have an account',
    lead: 'Someone has tried to register this address, which already has an account.',
    advice: 'If this was you, sign in, or choose a new password. Otherwise, ignore this mail.',
  },
  invitation: {
    subject: 'You are invited',
    lead: 'An account has been made for you.',
    advice:
      'Accept the invitation, and choose how you will sign in. If you did not expect it, ignore this mail.',
    label: 'Accept the invitation',
    link: 'invitation',
    note: 'The link works once, for 7 days.',
  },
  sudoLink: {
    subject: 'Confirm that it is you',
    lead: 'Someone who is signed in to your account wants to make a sensitive change.',
    advice:
      'If this was you, open the link in the same browser. If not, sign out your other devices.',
    label: 'It is me',
    link: 'sudo',
    note: 'The link works once, for 15 minutes, and only in a browser that is signed in.',
  },

  newDevice: alert(
    'Sign-in from a new device',
    'Your account was signed in to from a device that it has not used before.',
  ),
  newCountry: alert(
    'Sign-in from a new country',
    'Your account was signed in to from a country where it has not been used before.',
  ),
  passwordChanged: alert(
    'Your password was changed',
    'Your password was changed, and your devices were signed out.',
  ),
  passwordAdded: alert('A password was added', 'A password can now sign in to your account.'),
  passwordRemoved: alert('Your password was removed', 'Your password no longer signs you in.'),
  recovered: alert(
    'Your account was recovered',
    'A reset link was used. Your account now has no password, and your devices were signed out.',
  ),
  passkeyAdded: alert('A passkey was added', 'A new passkey can now sign in to your account.'),
  passkeyRemoved: alert('A passkey was removed', 'One of your passkeys no longer signs you in.'),
  identityLinked: alert(
    'A provider was linked',
    'An account at another service can now sign in to yours.',
  ),
  identityUnlinked: alert(
    'A provider was unlinked',
    'An account at another service no longer signs you in.',
  ),
  addressChanged: alert(
    'Your e-mail address was changed',
    'Your account was moved from this address to another.',
  ),
  secondFactorOn: alert(
    'Your second factor was changed',
    'An authenticator app was set up. Signing in now takes a code from it.',
  ),
  secondFactorOff: alert(
    'Your second factor was changed',
    'Your second factor was switched off. Signing in no longer takes a code.',
  ),
  recoveryCodeUsed: alert(
    'A recovery code was used',
    'One of your recovery codes was used in place of a code from your authenticator app.',
  ),
  fewRecoveryCodesLeft: alert(
    'You are running out of recovery codes',
    'One of your recovery codes was used, and you have few left.',
    MAKE_NEW_CODES,
  ),
  lastRecoveryCodeUsed: alert(
    'You have no recovery codes left',
    'Your last recovery code was used. Without your authenticator app, you can no longer sign in.',
    MAKE_NEW_CODES,
  ),
  recoveryCodesReplaced: alert(
    'Your recovery codes were replaced',
    'New recovery codes were made for your account. The old ones no longer work.',
  ),
  signedOut: alert(
    'Your session was signed out',
    'One or more of your sessions were signed out from somewhere else.',
    'If you expected this, there is nothing to do.',
  ),
  tokenReused: alert(
    'A session token may have been stolen',
    "One of your session's tokens was used twice, which happens when someone has copied it. That session has been signed out everywhere. The device and place below are those of the second use, which may be your own.",
    'Sign in again, and check that device for malware.',
  ),
  bindingBroken: alert(
    'A session token may have been stolen',
    'One of your sessions was used from another device or network than its own, and has been signed out.',
    'If you changed browser or network yourself, sign in again.',
  ),

  expiring: {
    subject: 'A session ends within 7 days',
    lead: 'Sessions last for a limited time, and you will soon be signed out.',
    advice:
      'To stay signed in, extend the session. Or do nothing, and sign in again when you are asked to.',
    label: 'See your devices',
  },
} satisfies Record<string, Template>;

export type TemplateName = keyof typeof TEMPLATES;
