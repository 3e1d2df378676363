export { InviteUserDto, ManagedUserDto, UpdateUserDto } from './admin.dto';
export { AdminModule } from './admin.module';
export { ClientRemovalService } from './client-removal.service';
export { ClientUpdateService } from './client-update.service';
export { InvitationService } from './invitation.service';
export { UserAdminService } from './user-admin.service';
