export type { AuthState } from './browser/access.js';
export { createClient, type LatchkeyClient } from './browser/client.js';
export type { ClientOptions } from './browser/core.js';
export {
  createKeyStore,
  type DeviceKey,
  type KeyPairStorage,
  type KeyStore,
} from './browser/key-store.js';
export type { SecondFactor, SignInProof, SudoProof } from './browser/proofs.js';
export type * from './browser/replies.js';
export type { TokenStorage } from './browser/vault.js';
export { type EnrolmentOffer, type FieldError, hasCode, LatchkeyError } from './error.js';
