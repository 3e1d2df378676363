export { Clock, DAY, earliest, HOUR, latest, MINUTE, plus, SECOND } from './clock';
export { Config, readPlatformConfig } from './config/config';
export { decodeText, encodingOf } from './config/decode-text';
export { describeUrl } from './config/describe-url';
export { type Environment, loadEnvironment, parseEnvFile } from './config/environment';
export {
  duration,
  flag,
  type Format,
  integer,
  listOf,
  oneOf,
  parseDuration,
} from './config/formats';
export type { Rate } from './config/rates';
export { SettingsReader } from './config/settings-reader';
export { checkSecretKey, mayFallBackToEmbedded } from './config/stored-data';
export { faultOfDataDir, prepareDataDir } from './data-dir';
export { batchPerTick } from './database/batch-per-tick';
export {
  BATCH_SIZE,
  batchesOf,
  deleteOldestBetween,
  inBatches,
  inTimeOrder,
} from './database/batches';
export { describeDatabaseUrl } from './database/database-url';
export { Database } from './database/database';
export { inspectServer, type ServerReport } from './database/inspect-server';
export { diagnosisOf, unavailable } from './database/outage';
export { type LinkSecurity, withPrimary } from './database/probe';
export type { Reader, Sql, Statement } from './database/sql';
export { Transaction } from './database/transaction';
export { SERVER_ROLE, type ServerRole } from './database/write-monitor';
export { afterPendingIo, withDeadline } from './deadline';
export { describeBuild } from './embedded-postgres/binaries-search';
export { inspectEmbeddedPostgres } from './embedded-postgres/inspect';
export { ApiError, type FieldError } from './errors/api-error';
export type { ErrorCode } from './errors/catalogue';
export { describeConnectionFailure } from './errors/describe-connection-failure';
export { sendProblem, translate } from './errors/problem.filter';
export { toProblem } from './errors/problem';
export { reasonOf, UsageError } from './errors/usage-error';
export { escapeHtml } from './escape-html';
export { LifecycleService } from './health/lifecycle.service';
export {
  accessOf,
  AccountHolder,
  Admin,
  AnyClient,
  AppToken,
  Authenticated,
  AuthenticatedOrRefreshToken,
  type ClientAccess,
  ConfidentialClient,
  needsSudo,
  Public,
  RequireClientPermission,
  Sudo,
  TOKEN_ERRORS,
} from './http/access.decorators';
export { basePathOf } from './http/base-path';
export { bearerToken } from './http/bearer-token';
export { BodyLimit } from './http/body-limit.decorator';
export { FORM, MAX_BODY_BYTES } from './http/body-parsers';
export { configureHttp, createHttpAdapter } from './http/http-app';
export { drain, listen } from './http/http-server';
export {
  addressGroup,
  addressScope,
  canonicalAddress,
  clientAddress,
  isLoopbackHost,
} from './http/ip-address';
export { errorResponses, type Paths } from './http/openapi-errors';
export { OAUTH_ROUTE_CONFIG, OAuthProtocol, protocolOf } from './http/protocol.decorator';
export { type KeyProof, NO_SOURCE, type RequestSource } from './http/request-source';
export {
  type AppRequest,
  type Caller,
  callerOf,
  type ClientCaller,
  CurrentCaller,
  CurrentClient,
  CurrentSource,
  idParamOf,
  OptionalCaller,
  type Permission,
  PERMISSIONS,
  type Principal,
  requestOf,
} from './http/request';
export { HTML_PAGE, MayFailWith, Route } from './http/route.decorator';
export { JobRunnerService } from './jobs/job-runner.service';
export { Log } from './logs/log';
export { MetricsService } from './metrics/metrics.service';
export {
  OUTBOUND_DEADLINE,
  OutboundError,
  OutboundHttpService,
} from './outbound/outbound-http.service';
export { isRefusedOnSight } from './outbound/outbound-rule';
export { PACKAGE_ROOT, VERSION } from './package';
export { PlatformModule } from './platform.module';
export { checkRedis } from './redis/check-redis';
export { Redis } from './redis/redis';
export { openRuntime, type Runtime, type RuntimeOptions } from './runtime';
export {
  randomToken,
  sameHash,
  type SealedValuePurpose,
  SecretKey,
  Secrets,
  sha256,
} from './secrets';
export { FailureLimitService } from './throttling/failure-limit.service';
export { RateCounterService } from './throttling/rate-counter.service';
export { RateLimit, rateLimitOf } from './throttling/rate-limit.decorator';
export { rateLimited } from './throttling/rate-limited';
export { dateOf, DaysQuery, lastDays } from './validation/days';
export {
  BooleanField,
  ChoiceField,
  DurationField,
  Field,
  IDENTIFIER,
  IntegerField,
  isUuid,
  PatternField,
  TextField,
  TextListField,
  type TextRule,
  TimeField,
  UserIdField,
  UuidField,
} from './validation/fields';
export { decomposedLength } from './validation/length-limits';
export {
  GROUP_LIMITS,
  GROUP_NAME,
  GroupsField,
  MAX_NAME,
  NameField,
  UNPRINTABLE,
  usableGroups,
  usableName,
} from './validation/names';
export { NestedField } from './validation/nested-field';
export { type Page, PageDto, pageOf, PageQuery, readCursor } from './validation/paging';
export { Count, MessageDto, TextOrNull, Time, Uuid } from './validation/reply-fields';
export { ServerUrlField } from './validation/server-url-field';
export { validate } from './validation/validate';
export { IgnoresUnknownFields } from './validation/validation.pipe';
export { withMinimumDuration } from './with-minimum-duration';
