export { AdminModule } from './admin.module';
export { ClientRemoval } from './client-removal';
