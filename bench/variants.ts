import { loadSync, type ServiceDefinition } from '@grpc/proto-loader';
import { connect } from 'node:http2';
import { join } from 'node:path';
import { freePort } from '../src/platform/embedded-postgres/free-port';
import type { Tokens } from '../test/support/api';
import { rateRow } from './figures';
import { Callers, inTurn } from './harness/callers';
import { ceiling, verifying } from './harness/contenders';
import type { Lab } from './harness/lab';
import { interleave } from './harness/rounds';
import { CONNECTIONS } from './harness/wrk';

const PROTO = join(__dirname, '../proto/latchkey/session/v1/session.proto');

/** The other ways to check a token. */
export async function variants(lab: Lab) {
  const GRPC_PORT = String(await freePort());
  const { node, database, sessions } = await lab.nodeWithSessions({ GRPC_PORT });
  const opaque = await lab.nodeWithSessions({ ACCESS_TOKEN_FORMAT: 'opaque' });
  const neverStale = await lab.node(database, { REVOCATION_MAX_STALENESS: '0s' });
  const { client_id, client_secret } = await lab.command(database, 'client', 'create', 'bench');
  const grpc = validator(GRPC_PORT, `Basic ${btoa(`${client_id}:${client_secret}`)}`);
  const nextSession = inTurn(sessions);

  const rates = await interleave(lab.pace, {
    opaque: verifying(opaque.node, opaque.sessions),
    ceiling: await ceiling(lab, sessions),
    neverStale: verifying(neverStale, sessions),
    grpc: { server: node, load: new Callers(CONNECTIONS, () => grpc.validate(nextSession())) },
  }).finally(grpc.close);
  return [
    rateRow('verify, opaque token / ceiling', rates.opaque, rates.ceiling),
    rateRow('verify, REVOCATION_MAX_STALENESS=0s / ceiling', rates.neverStale, rates.ceiling),
    rateRow('gRPC ValidateToken / ceiling', rates.grpc, rates.ceiling),
  ];
}

/** On bare HTTP/2, since the client of grpc-js is no faster than the server that it would measure. */
function validator(port: string, authorization: string) {
  const service = loadSync(PROTO)['latchkey.session.v1.SessionService'] as ServiceDefinition;
  const { path, requestSerialize, responseDeserialize } = service.ValidateToken!;
  const headers = { ':method': 'POST', ':path': path, 'content-type': 'application/grpc' };
  const connection = connect(`http://127.0.0.1:${port}`);

  const validate = async ({ access_token }: Tokens) => {
    // A message goes behind a byte that says it is not compressed, and four with its length.
    const [prefix, message] = [Buffer.alloc(5), requestSerialize({ token: access_token })];
    prefix.writeUInt32BE(message.length, 1);
    const reply = await new Promise<Buffer>((resolve, reject) => {
      const chunks: Buffer[] = [];
      connection
        .request({ ...headers, te: 'trailers', authorization })
        .on('data', (chunk: Buffer) => chunks.push(chunk))
        .on('end', () => resolve(Buffer.concat(chunks)))
        .on('error', reject)
        .end(Buffer.concat([prefix, message]));
    });
    const { active } = responseDeserialize(reply.subarray(prefix.length)) as { active?: boolean };
    if (!active) throw new Error('ValidateToken refused a live token.');
  };
  return { validate, close: () => connection.destroy() };
}
