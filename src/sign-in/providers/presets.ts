import type { TextRule } from '../../platform';
import type { ProviderType } from './provider.entity';

export type Claims = Record<string, unknown>;

/** What sets one type of provider apart. */
interface Preset {
  /** Absent where an admin must give them. */
  defaults?: { name: string; issuer: string };
  scopes: string[];
  /** What `restrict_to` holds. */
  membership: TextRule;
  /** Whether it signs the user in again when asked to, and says when it did. */
  canReauthenticate: boolean;
  /** Whether the provider has checked that `email` is the user's. */
  vouchesFor: (claims: Claims) => boolean;
  /** What `restrict_to` is compared with. */
  membershipsOf: (claims: Claims) => unknown[];
}

export const ENTRA_ORIGIN = 'https://login.microsoftonline.com';

const GUID = String.raw`[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}`;
/** The directory that every personal Microsoft account is in. */
const ENTRA_CONSUMERS = '9188040d-6c67-4c5b-b112-36a304b66dad';

const OPENID_SCOPES = ['openid', 'email', 'profile'];

const domain: TextRule = {
  what: 'a domain, like example.com',
  accepts: (text) => /^[a-z\d-]+(\.[a-z\d-]+)+$/.test(text),
};

/** Some providers, such as Amazon Cognito, send it as text. */
function isEmailVerified({ email_verified: verified }: Claims): boolean {
  return verified === true || verified === 'true';
}

export const PRESETS: Record<ProviderType, Preset> = {
  oidc: {
    scopes: OPENID_SCOPES,
    membership: domain,
    canReauthenticate: true,
    vouchesFor: isEmailVerified,
    membershipsOf: (claims) =>
      isEmailVerified(claims) ? [String(claims.email).split('@').at(-1)] : [],
  },
  google: {
    defaults: { name: 'Google', issuer: 'https://accounts.google.com' },
    scopes: OPENID_SCOPES,
    membership: domain,
    canReauthenticate: false,
    vouchesFor: isEmailVerified,
    // Not the address: anyone can make a personal Google account with an address of any domain.
    membershipsOf: ({ hd }) => [hd],
  },
  entra: {
    defaults: { name: 'Microsoft', issuer: `${ENTRA_ORIGIN}/common/v2.0` },
    scopes: OPENID_SCOPES,
    membership: {
      what: "the id of an organisation's directory",
      accepts: (text) => new RegExp(`^${GUID}$`).test(text) && text !== ENTRA_CONSUMERS,
    },
    canReauthenticate: true,
    // The admin of any directory can put any address in `email`.
    vouchesFor: ({ xms_edov: verified }) => [true, 'true', '1'].includes(verified as string),
    membershipsOf: ({ tid }) => [tid],
  },
  github: {
    defaults: { name: 'GitHub', issuer: 'https://github.com' },
    scopes: ['user:email'],
    membership: {
      what: "an organisation's login",
      accepts: (text) => /^[a-z\d][\w-]{0,38}$/.test(text),
    },
    canReauthenticate: false,
    // `GitHubService` makes these claims from the API's replies.
    vouchesFor: isEmailVerified,
    membershipsOf: ({ organizations }) => [organizations].flat(),
  },
};

/** Whether anyone at all can get an account at this issuer. */
export function isOpenToAll(type: ProviderType, issuer: string): boolean {
  if (type !== 'entra') return type !== 'oidc';
  const [, directory] = new RegExp(`/(${GUID})/v2\\.0$`).exec(issuer) ?? [];
  return directory === undefined || directory === ENTRA_CONSUMERS;
}

/** The preset that an issuer must be used through, since its claims need that preset's care. */
export function presetFor(issuer: string): ProviderType | undefined {
  const { hostname } = new URL(issuer);
  if (hostname === 'accounts.google.com') return 'google';
  return /^(login\.(microsoftonline\.(com|us)|windows\.net)|sts\.windows\.net)$/.test(hostname)
    ? 'entra'
    : undefined;
}
