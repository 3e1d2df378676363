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
  advice: MessageKey = 'mail.ifYouThereNothingToDo',
): Template {
  return {
    subject,
    lead,
    advice,
    label: 'mail.thisWasntMe',
    link: 'disown',
    note: 'mail.linkSignsOutEveryDevice',
  };
}

const confirm = {
  advice: 'mail.confirmAddressOnlyIfYou',
  label: 'mail.confirmThisAddress',
  note: 'mail.linkWorksOnceFor24',
} as const;

const reset = {
  label: 'mail.chooseANewPassword',
  link: 'reset',
  note: 'mail.linkWorksOnceForHour',
} as const;

const MAKE_NEW_CODES = 'mail.makeNewOnesNowOnSecurity';

export const TEMPLATES = {
  confirmAddress: {
    ...confirm,
    subject: 'mail.confirmYourEmailAddress',
    lead: 'mail.accountMadeWithAddress',
    link: 'confirm',
  },
  confirmNewAddress: {
    ...confirm,
    subject: 'mail.confirmNewEmailAddress',
    lead: 'mail.someoneAskedToMoveTheir',
    link: 'change-address',
  },
  resetPassword: {
    ...reset,
    subject: 'mail.resetYourPassword',
    lead: 'mail.someoneAskedToResetPassword',
    advice: 'mail.ifNotYouIgnoreMail',
  },
  resetAfterDisowning: {
    ...reset,
    subject: 'mail.resetYourPassword',
    lead: 'mail.accountLockedAndEveryDevice',
    advice: 'mail.toGetBackInChoose',
  },
  alreadyRegistered: {
    ...reset,
    subject: 'mail.youAlreadyAccount',
    lead: 'mail.someoneTriedToRegisterAddress',
    advice: 'mail.ifYouSignInOrChoose',
  },
  invitation: {
    subject: 'mail.youAreInvited',
    lead: 'mail.accountMadeForYou',
    advice: 'mail.acceptInvitationAndChooseHow',
    label: 'mail.acceptTheInvitation',
    link: 'invitation',
    note: 'mail.linkWorksOnceFor7',
  },
  sudoLink: {
    subject: 'mail.confirmYou',
    lead: 'mail.someoneWhoSignedInToAccount',
    advice: 'mail.ifYouOpenLinkInSame',
    label: 'mail.itIsMe',
    link: 'sudo',
    note: 'mail.linkWorksOnceFor15',
  },

  newDevice: alert('mail.signInFromNewDevice', 'mail.accountSignedInToFromDevice'),
  newCountry: alert('mail.signInFromNewCountry', 'mail.accountSignedInToFromCountry'),
  passwordChanged: alert('mail.yourPasswordWasChanged', 'mail.passwordChangedAndDevicesSigned'),
  passwordAdded: alert('mail.aPasswordWasAdded', 'mail.passwordCanNowSignInToAccount'),
  passwordRemoved: alert('mail.yourPasswordWasRemoved', 'mail.passwordNoLongerSignsYouIn'),
  recovered: alert('mail.yourAccountWasRecovered', 'mail.resetLinkUsed'),
  passkeyAdded: alert('mail.aPasskeyWasAdded', 'mail.newPasskeyCanNowSign'),
  passkeyRemoved: alert('mail.aPasskeyWasRemoved', 'mail.onePasskeysNoLongerSigns'),
  identityLinked: alert('mail.aProviderWasLinked', 'mail.accountAtAnotherServiceCan'),
  identityUnlinked: alert('mail.aProviderWasUnlinked', 'mail.accountAtAnotherServiceNoLonger'),
  addressChanged: alert('mail.emailAddressChanged', 'mail.accountMovedFromAddressToAnother'),
  languageChanged: alert('mail.yourLanguageWasChanged', 'mail.fromNowOnMailAbout'),
  secondFactorOn: alert('mail.secondFactorChanged', 'mail.authenticatorAppSetUp'),
  secondFactorOff: alert('mail.secondFactorChanged', 'mail.secondFactorSwitchedOff'),
  recoveryCodeUsed: alert('mail.recoveryCodeUsed', 'mail.oneRecoveryCodesUsedInPlace'),
  fewRecoveryCodesLeft: alert(
    'mail.youRunningOutRecoveryCodes',
    'mail.oneRecoveryCodesUsedAndYouFew',
    MAKE_NEW_CODES,
  ),
  lastRecoveryCodeUsed: alert(
    'mail.youNoRecoveryCodesLeft',
    'mail.lastRecoveryCodeUsed',
    MAKE_NEW_CODES,
  ),
  recoveryCodesReplaced: alert('mail.recoveryCodesReplaced', 'mail.newRecoveryCodesMadeForAccount'),
  signedOut: alert(
    'mail.sessionSignedOut',
    'mail.oneOrMoreSessionsSigned',
    'mail.ifYouExpectedThereNothing',
  ),
  tokenReused: alert(
    'mail.sessionTokenMayStolen',
    'mail.oneSessionsTokensUsedTwice',
    'mail.signInAgainAndCheck',
  ),
  bindingBroken: alert(
    'mail.sessionTokenMayStolen',
    'mail.oneSessionsUsedFromAnother',
    'mail.ifYouChangedBrowserOrNetwork',
  ),

  expiring: {
    subject: 'mail.sessionEndsWithin7Days',
    lead: 'mail.sessionsLastForLimitedTime',
    advice: 'mail.toStaySignedInExtend',
    label: 'mail.seeYourDevices',
  },
} satisfies Record<string, Template>;

export type TemplateName = keyof typeof TEMPLATES;
