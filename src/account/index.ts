export { AccountDeletionService } from './account-deletion.service';
export { AccountModule } from './account.module';
export {
  CredentialListDto,
  hasPasskeyOrProvider,
  IdentityDto,
  PasskeyDto,
} from './credential-list.dto';
export {
  type SignInMethod,
  SignInMethodRegistry,
  type TakeoverUndo,
} from './recovery/sign-in-method.registry';
