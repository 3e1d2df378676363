import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { AuditModule } from '../audit';
import { TenantsModule } from '../tenants';
import { DataKey } from './data-key';
import { Jwts } from './jwts';
import { KeyRing } from './keys/key-ring';
import { KeyRotation } from './keys/key-rotation';
import { SigningKeyRepository } from './keys/signing-key.repository';

@Module({
  imports: [JwtModule.register({}), AuditModule, TenantsModule],
  providers: [DataKey, Jwts, KeyRing, KeyRotation, SigningKeyRepository],
  exports: [DataKey, Jwts, KeyRing, KeyRotation],
})
export class TokensModule {}
