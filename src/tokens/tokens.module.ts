import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule } from '../audit';
import { TenantsModule } from '../tenants';
import { DataKeyRepository } from './data-key.repository';
import { DataKeyService } from './data-key.service';
import { JwtAccessTokenService } from './jwt-access-token.service';
import { KeyRingService } from './keys/key-ring.service';
import { KeyRotationJob } from './keys/key-rotation.job';
import { KeyRotationService } from './keys/key-rotation.service';
import { RetiredKey } from './keys/retired-key.entity';
import { RetiredKeyRepository } from './keys/retired-key.repository';
import { SigningKey } from './keys/signing-key.entity';
import { SigningKeyRepository } from './keys/signing-key.repository';
import { OpenIdTokenService } from './openid-token.service';
import { SealedValueService } from './sealed-value.service';
import { SpentProofPurgeJob } from './spent-proofs/spent-proof-purge.job';
import { SpentProof } from './spent-proofs/spent-proof.entity';
import { SpentProofRepository } from './spent-proofs/spent-proof.repository';

@Module({
  imports: [
    TypeOrmModule.forFeature([RetiredKey, SigningKey, SpentProof]),
    JwtModule.register({}),
    AuditModule,
    TenantsModule,
  ],
  providers: [
    DataKeyRepository,
    DataKeyService,
    JwtAccessTokenService,
    KeyRingService,
    KeyRotationJob,
    KeyRotationService,
    OpenIdTokenService,
    RetiredKeyRepository,
    SealedValueService,
    SigningKeyRepository,
    SpentProofPurgeJob,
    SpentProofRepository,
  ],
  exports: [
    DataKeyService,
    JwtAccessTokenService,
    KeyRingService,
    OpenIdTokenService,
    SealedValueService,
    SpentProofRepository,
  ],
})
export class TokensModule {}
