export { BACKCHANNEL_URI, isWebUri, matchUri, MAX_URI_LENGTH } from './app-uris';
export { ClientAuthenticationService } from './client-authentication.service';
export { ClientCacheService } from './client-cache.service';
export { basicCredentials, oauthCredentials } from './client-credentials';
export {
  type AppSettingsDto,
  type ChangedClient,
  ChangedClientDto,
  ClientChangesDto,
  ClientPageDto,
  ClientParams,
  ClientWithSecretDto,
  NewClientDto,
  NewSecretDto,
} from './client.dto';
export { admits, Client, isApp, nameOf } from './client.entity';
export { ClientRepository } from './client.repository';
export { ClientsModule } from './clients.module';
export { ClientsService } from './clients.service';
