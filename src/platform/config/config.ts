import envPaths from 'env-paths';
import { existsSync } from 'node:fs';
import { isIP } from 'node:net';
import { DAY, HOUR, MINUTE, SECOND } from '../clock';
import { type Network, parseNetwork } from '../http/ip-address';
import { hostOf, outboundTarget, type OutboundTarget } from '../outbound/outbound-rule';
import { postgresUrl, redisUrl, smtpUrl } from './connection-urls';
import { embeddedDataIn, generatedKeyIn } from './data-paths';
import {
  duration,
  flag,
  type Format,
  integer,
  listOf,
  matching,
  oneOf,
  path,
  url,
} from './formats';
import { type Mailbox, mailbox } from './mailbox';
import { pathList } from './path-list';
import { DEFAULT_RATES, type Rate, rate, type RateName } from './rates';
import type { SecretSource, SettingsReader } from './settings-reader';

/** Every setting, validated once. Durations are in milliseconds. */
export abstract class Config {
  abstract readonly host: string;
  abstract readonly port: number;
  abstract readonly publicUrl: string;
  /**
   * False when `publicUrl` defaulted to localhost and the port, so it may differ between starts.
   */
  abstract readonly isPublicUrlSet: boolean;
  /** WebAuthn's relying party id. Undefined if `publicUrl` has an IP address, which cannot be one. */
  abstract readonly passkeyRpId: string | undefined;
  abstract readonly databaseUrl: string | undefined;
  /** Set when `DATABASE_URL_FILE` is in effect. */
  abstract readonly databaseUrlFile: SecretSource | undefined;
  abstract readonly redisUrl: string | undefined;
  abstract readonly dataDir: string;
  /** A folder of PostgreSQL binaries, or `npm` for the npm-packaged build. */
  abstract readonly embeddedPostgresBinaries: string | undefined;
  abstract readonly secretKey: string | undefined;
  /** Set when `SECRET_KEY_FILE` is in effect. */
  abstract readonly secretKeyFile: SecretSource | undefined;
  abstract readonly previousSecretKey: string | undefined;
  abstract readonly trustedProxies: Network[];
  abstract readonly outboundAllow: OutboundTarget[];
  abstract readonly geoipDatabases: string[];
  abstract readonly smtpUrl: string | undefined;
  abstract readonly mailFrom: Mailbox;
  abstract readonly grpcPort: number | undefined;
  abstract readonly grpcTlsCert: string | undefined;
  abstract readonly grpcTlsKey: string | undefined;
  abstract readonly rateLimitsOn: boolean;
  abstract readonly rates: Record<RateName, Rate>;
  abstract readonly revocationMaxStaleness: number;
  abstract readonly cleanupInterval: number;
  abstract readonly auditRetention: number;
  abstract readonly auditRoutineRetention: number;
  abstract readonly keyRotationInterval: number;
  abstract readonly metricsToken: string | undefined;
  abstract readonly logLevel: string;
}

const hostName = matching(/^[\w.:%-]+$/, 'an IP address or a host name, like 127.0.0.1 or 0.0.0.0');
const secret = matching(/^.{32,}$/su, '32 characters or more; try `openssl rand -base64 32`');
const bearerToken = matching(/^[!-~]+$/, 'printable ASCII characters with no space');
const logLevel = oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent');
const networks = listOf({ takes: 'IP addresses or CIDR ranges', parse: parseNetwork });
const retention = duration(SECOND, 36_500 * DAY);
const binaries: Format<string> = {
  takes: 'a path, or npm',
  parse: (text) => (text === 'npm' ? text : path.parse(text)),
};
const publicUrl = url(
  'an http:// or https:// URL with no credentials, query or fragment',
  ({ href }) => /^https?:\/\/[^@?#]+$/.test(href),
);

function domainOf(host: string): Format<string> {
  return {
    takes: `the host name of PUBLIC_URL (${host}) or a domain above it, and never an IP address`,
    parse: (text) => {
      const domain = text.toLowerCase();
      const isParent = domain.includes('.') && host.endsWith(`.${domain}`);
      return !isIP(host) && (domain === host || isParent) ? domain : undefined;
    },
  };
}

export function readPlatformConfig(reader: SettingsReader): Config {
  const { faults } = reader;
  const read = reader.read.bind(reader);

  const port = read('PORT', integer(1, 65_535), 3000);
  const givenUrl = read('PUBLIC_URL', publicUrl, undefined);
  const base = new URL(givenUrl ?? `http://localhost:${port}`);
  const host = hostOf(base);
  const rates = { ...DEFAULT_RATES };
  for (const name of Object.keys(rates) as RateName[]) {
    rates[name] = read(`RATE_LIMIT_${name.toUpperCase()}`, rate, rates[name]);
  }

  const dataDir = read('DATA_DIR', path, defaultDataDir());
  const database = reader.tryReadSecret('DATABASE_URL', postgresUrl);
  const key = reader.tryReadSecret('SECRET_KEY', secret);
  // An unusable secret file is fatal here only if DATA_DIR has no fallback (an embedded database or
  // a generated key). Otherwise `stored-data.ts` decides.
  if (database.file?.fault && !existsSync(embeddedDataIn(dataDir)))
    faults.push(database.file.fault);
  if (key.file?.fault && !existsSync(generatedKeyIn(dataDir))) faults.push(key.file.fault);

  const config: Config = {
    host: read('HOST', hostName, '127.0.0.1'),
    port,
    publicUrl: base.href.replace(/\/+$/, ''),
    isPublicUrlSet: givenUrl !== undefined,
    passkeyRpId: read('PASSKEY_RP_ID', domainOf(host), isIP(host) ? undefined : host),
    databaseUrl: database.value,
    databaseUrlFile: database.file,
    redisUrl: reader.readSecret('REDIS_URL', redisUrl),
    dataDir,
    embeddedPostgresBinaries: read('EMBEDDED_POSTGRES_BINARIES', binaries, undefined),
    secretKey: key.value,
    secretKeyFile: key.file,
    previousSecretKey: reader.readSecret('SECRET_KEY_PREVIOUS', secret),
    trustedProxies: read('TRUST_PROXY', networks, []),
    outboundAllow: read('OUTBOUND_ALLOW', listOf(outboundTarget), []),
    geoipDatabases: read('GEOIP_DATABASE', pathList(path), []),
    smtpUrl: reader.readSecret('SMTP_URL', smtpUrl),
    mailFrom: read('MAIL_FROM', mailbox, {
      name: 'Latchkey',
      address: `no-reply@${base.hostname}`,
    }),
    grpcPort: read('GRPC_PORT', integer(1, 65_535), undefined),
    grpcTlsCert: read('GRPC_TLS_CERT', path, undefined),
    grpcTlsKey: read('GRPC_TLS_KEY', path, undefined),
    rateLimitsOn: read('RATE_LIMITS', flag('on or off'), true),
    rates,
    revocationMaxStaleness: read('REVOCATION_MAX_STALENESS', duration(0, 5 * MINUTE), SECOND),
    cleanupInterval: read('CLEANUP_INTERVAL', duration(SECOND, 7 * DAY), HOUR),
    auditRetention: read('AUDIT_RETENTION', retention, 400 * DAY),
    auditRoutineRetention: read('AUDIT_ROUTINE_RETENTION', retention, 30 * DAY),
    keyRotationInterval: read('KEY_ROTATION_INTERVAL', duration(SECOND, 3650 * DAY), 90 * DAY),
    metricsToken: reader.readSecret('METRICS_TOKEN', bearerToken),
    logLevel: read('LOG_LEVEL', logLevel, 'info'),
  };
  if (!config.grpcTlsCert !== !config.grpcTlsKey) {
    faults.push(
      'GRPC_TLS_CERT and GRPC_TLS_KEY each take the path of a PEM file. Set both or neither.',
    );
  }
  return config;
}

function defaultDataDir(): string {
  // Under root, PostgreSQL runs as `nobody`, who cannot enter root's home directory.
  if (process.getuid?.() === 0) return '/var/lib/latchkey';
  const paths = envPaths('latchkey', { suffix: '' });
  // env-paths calls XDG_STATE_HOME "log". The other platforms keep state with their data.
  return process.platform === 'linux' ? paths.log : paths.data;
}
