export { CredentialIdField } from './credentials.dto';
export { LinkSignInService } from './links/link-sign-in.service';
export { PasskeysDto } from './passkeys/passkey.dto';
export { Passkey } from './passkeys/passkey.entity';
export { PasskeysService } from './passkeys/passkeys.service';
export { IdentitiesService } from './providers/identities.service';
export { Identity } from './providers/identity.entity';
export { IdentitiesDto } from './providers/provider-flow.dto';
export { ProviderRemovalService } from './providers/provider-removal.service';
export {
  NewProviderDto,
  ProviderChangesDto,
  ProviderDto,
  ProviderParams,
  ProvidersDto,
} from './providers/provider.dto';
export { PROVIDER_TYPES } from './providers/provider.entity';
export { ProviderRepository } from './providers/provider.repository';
export { ProvidersService } from './providers/providers.service';
export { satisfies } from './second-factor/decide-next-step';
export { SignInModule } from './sign-in.module';
export { TotpEnrolmentService } from './totp/totp-enrolment.service';
