import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from './scratch';

export interface Certificate {
  /** It signs itself, so this is also the authority to trust. */
  certFile: string;
  keyFile: string;
}

/** A certificate for localhost and 127.0.0.1, made by `openssl`. */
export async function selfSignedCertificate(): Promise<Certificate> {
  const folder = scratchFolder();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  await promisify(execFile)('openssl', [
    ...['req', '-x509', '-nodes', '-days', '1', '-subj', '/CN=localhost'],
    ...['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1'],
    ...['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'],
    ...['-out', certFile, '-keyout', keyFile],
  ]);
  return { certFile, keyFile };
}
