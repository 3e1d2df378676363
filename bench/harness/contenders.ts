import type { Tokens } from '../../test/support/api';
import type { Lab } from './lab';
import type { Contender, Server } from './rounds';
import { bearer, Wrk } from './wrk';

type AccessTokens = Pick<Tokens, 'access_token'>[];

export function verifying(server: Server, tokens: AccessTokens): Contender {
  return { server, load: new Wrk(`${server.url}/auth/verify`, tokens.map(bearer)) };
}

/** An empty Nest route, which is sent the same requests as Latchkey and ignores their tokens. */
export async function ceiling(lab: Lab, tokens: AccessTokens) {
  return verifying(await lab.peer('empty-nest'), tokens);
}
