import { Metadata, status as Status, type StatusObject } from '@grpc/grpc-js';
import { type ApiError, SECOND, toProblem } from '../../platform';

const STATUSES: Record<number, Status> = {
  400: Status.INVALID_ARGUMENT,
  401: Status.UNAUTHENTICATED,
  403: Status.PERMISSION_DENIED,
  404: Status.NOT_FOUND,
  429: Status.RESOURCE_EXHAUSTED,
  503: Status.UNAVAILABLE,
};

/** Converts a request to its REST form. In proto3, an empty string or a zero means unset. */
export function fromMessage(message: object): object {
  return Object.fromEntries(
    Object.entries(message).filter(([, value]) => value !== '' && value !== 0),
  );
}

/** Converts a reply to its protobuf form. A null is encoded as an unset field. */
export function toMessage(value: unknown): unknown {
  if (value instanceof Date) {
    return { seconds: Math.floor(value.getTime() / SECOND), nanos: value.getMilliseconds() * 1e6 };
  }
  if (Array.isArray(value)) return value.map(toMessage);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, toMessage(field)]));
}

/** Latchkey's error code goes in the trailers, since several codes share one gRPC status. */
export function toStatus(error: ApiError): StatusObject {
  const metadata = new Metadata();
  const { headers } = toProblem(error);
  metadata.set('error-code', error.code);
  for (const name of ['Retry-After', 'DPoP-Nonce']) {
    if (name in headers) metadata.set(name, String(headers[name]));
  }
  return {
    code: STATUSES[error.status] ?? Status.INTERNAL,
    details: `${error.code}: ${error.message}`,
    metadata,
  };
}
