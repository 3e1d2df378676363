import { ApiError } from '../errors/api-error';

const SCHEME = 'bearer ';

export function bearerToken(authorization: string | undefined): string {
  if (authorization?.slice(0, SCHEME.length).toLowerCase() !== SCHEME) {
    throw new ApiError('missing_token');
  }
  return authorization.slice(SCHEME.length).trimStart();
}
