export interface Credentials {
  email: string;
  password: string;
}

/** What a sign-in that was refused for lack of a second factor is repeated with. */
export interface SecondFactor {
  /** After `mfa_required`. */
  code?: string;
  /** After `passkey_required`: from `passkeys.choose`. */
  passkey?: string;
  /** After `enrolment_required`: the offer's token, and a code or what `passkeys.create` gave. */
  enrolment?: { token: string; code?: string; passkey?: string };
}

type OtherFactor = { passkey: string } | { providerProof: string } | { linkToken: string };

export type SignInProof = (Credentials | OtherFactor) & SecondFactor;
export type SudoProof = ({ password: string } | OtherFactor) & SecondFactor;

/** The fields that both sign-in and sudo take, with the API's names. */
export function fieldsOf(proof: SudoProof): object {
  const { code, passkey } = proof;
  if ('password' in proof) return { password: proof.password, code, passkey };
  if ('providerProof' in proof) return { provider_proof: proof.providerProof, code, passkey };
  if ('linkToken' in proof) return { link_token: proof.linkToken, code, passkey };
  return { passkey };
}

export function signInPathOf(proof: SignInProof): string {
  if ('password' in proof) return '/auth/login';
  if ('providerProof' in proof) return '/auth/login/provider';
  return 'linkToken' in proof ? '/auth/login/link' : '/auth/login/passkey';
}
