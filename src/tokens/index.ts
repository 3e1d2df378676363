export { DataKeyService } from './data-key.service';
export {
  type AuthClaims,
  type Fingerprint,
  JwtAccessTokenService,
  type VerifiedToken,
} from './jwt-access-token.service';
export { KeyRingService } from './keys/key-ring.service';
export { KeyRotationService } from './keys/key-rotation.service';
export { MAX_JWT_AGE } from './keys/key-schedule';
export { OpenIdTokenService } from './openid-token.service';
export { RefreshToken } from './refresh-token';
export { SealedValueService } from './sealed-value.service';
export { SpentProofRepository } from './spent-proofs/spent-proof.repository';
export { TokensModule } from './tokens.module';
