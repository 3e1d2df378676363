export { LatchkeyError } from '../error.js';
export type { Caller } from './caller.js';
export type { VerifierOptions } from './options.js';
export { createVerifier, type Verifier } from './verifier.js';
