import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { AuditModule } from '../audit';
import { TenantsModule } from '../tenants';
import { Jwts } from './jwts';
import { KeyRing } from './keys/key-ring';
import { KeyRotation } from './keys/key-rotation';
import { SigningKeyRepository } from './keys/signing-key.repository';

@Module({
  imports: [JwtModule.register({}), AuditModule, TenantsModule],
  providers: [Jwts, KeyRing, KeyRotation, SigningKeyRepository],
  exports: [Jwts, KeyRing, KeyRotation],
})
export class TokensModule {}
