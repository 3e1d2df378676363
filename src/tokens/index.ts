export { DataKey } from './data-key';
export { type Assurance, type Fingerprint, Jwts, type VerifiedToken } from './jwts';
export { KeyRing } from './keys/key-ring';
export { KeyRotation } from './keys/key-rotation';
export { JWT_HORIZON } from './keys/key-schedule';
export { SigningKey } from './keys/signing-key.entity';
export { RefreshToken } from './refresh-token';
export { TokensModule } from './tokens.module';
