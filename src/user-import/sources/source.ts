import type { Identity, Passkey } from '../../sign-in';
import type { CarriedRecoveryCodes, User } from '../../users';
import type { Fields } from '../files/fields';
import type { FileShape } from '../files/read-rows';

export type Link = Pick<Identity, 'issuer' | 'subject'> &
  Partial<Pick<Identity, 'email' | 'createdAt' | 'lastUsedAt'>>;

export type CarriedPasskey = Omit<Passkey, 'id' | 'tenantId' | 'userId' | 'addedInSession'>;

/** A user as a file describes them. `checkUser` applies Latchkey's rules to it. */
export interface SourceUser {
  /** The id in the old system. */
  id: string | undefined;
  email: string | undefined;
  /** Undefined if the file does not say. */
  emailVerified: boolean | undefined;
  /** In a form that `parseForeignHash` reads. */
  passwordHash: string | undefined;
  name?: string;
  groups?: string[];
  isAdmin?: boolean;
  disabled?: boolean;
  createdAt?: Date;
  /** In base32, or as an otpauth URI. */
  totpSecret?: string;
  links?: Link[];
  /** What only Latchkey's own export has. */
  native?: {
    /** Stored as they are. */
    columns: Partial<User> & Pick<User, 'externalId'>;
    pendingTotpSecret: string | undefined;
    recoveryCodes: CarriedRecoveryCodes | undefined;
    passkeys: CarriedPasskey[];
  };
}

/** What a row has that does not carry over. */
export class Losses {
  readonly warnings: string[] = [];
  /** Each is a noun phrase. The user is refused, unless the operator has agreed to lose them. */
  readonly factors: string[] = [];
}

/** Reads the export of one system. */
export interface Source extends FileShape {
  /** The names that the field with the password's hash may have. */
  passwordFields: [string, ...string[]];
  /** What a whole file like this lacks, judged by its first user. */
  caveat?: (fields: Fields) => string | undefined;
  /** `skip` is for an account that is not a person's or is deleted, and undefined for other data. */
  read: (fields: Fields, losses: Losses) => SourceUser | { skip: string } | undefined;
}
