export { Passkey } from './passkeys/passkey.entity';
export { Identity } from './providers/identity.entity';
export { SignInModule } from './sign-in.module';
export { TotpEnrolmentService } from './totp/totp-enrolment.service';
