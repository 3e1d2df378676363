import type { ApiError } from './api-error';

export interface HttpReply {
  status: number;
  headers: Record<string, string | number>;
  body: string;
}

/** Renders an error as RFC 9457 problem details, with the headers that its status requires. */
export function toProblem(error: ApiError): HttpReply {
  const { status, code, title, detail, errors } = error;
  const body = JSON.stringify({ status, code, title, detail, errors, ...error.members });
  const headers: HttpReply['headers'] = {
    'Content-Type': 'application/problem+json',
    'Content-Length': Buffer.byteLength(body),
    'Cache-Control': 'no-store',
  };
  if (status === 401) headers['WWW-Authenticate'] = challenge(error);
  if (code === 'insufficient_scope')
    headers['WWW-Authenticate'] = `Bearer realm="latchkey", error="${code}"`;
  if (status === 503) headers['Retry-After'] = 1;
  return { status, headers: { ...headers, ...error.headers }, body };
}

function challenge({ code }: ApiError): string {
  if (code === 'invalid_client') return 'Basic realm="latchkey"';
  const presentedNoToken = [
    'missing_token',
    'invalid_credentials',
    'mfa_required',
    'invalid_code',
    'invalid_passkey',
  ].includes(code);
  return `Bearer realm="latchkey"${presentedNoToken ? '' : ', error="invalid_token"'}`;
}
