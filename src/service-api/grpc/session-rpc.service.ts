import type { handleUnaryCall, ServerUnaryCall } from '@grpc/grpc-js';
import { Injectable, type Type } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { basicCredentials, ClientAuthenticationService } from '../../clients';
import { describeSource } from '../../devices';
import {
  clientAddress,
  type ClientCaller,
  Config,
  Log,
  MetricsService,
  type Permission,
  type RequestSource,
  validate,
} from '../../platform';
import { type PresentedProof, readIdempotencyKey, SessionIdField } from '../../sessions';
import { ClientSessionsService } from '../client-sessions.service';
import {
  CreateSessionDto,
  RefreshSessionDto,
  UserPageQuery,
  UserQuery,
  ValidateTokenDto,
} from '../requests.dto';
import { fromMessage, toMessage, toStatus } from './messages';

type Call = ServerUnaryCall<object, unknown>;
type Handler = handleUnaryCall<object, unknown>;

class SessionIdDto {
  @SessionIdField() session_id!: string;
}

/** `SessionService`: the same permissions, DTOs and calls as `/v1/sessions`. */
@Injectable()
export class SessionRpcService {
  private readonly calls: Counter<'method' | 'outcome'>;

  constructor(
    private readonly sessions: ClientSessionsService,
    private readonly clients: ClientAuthenticationService,
    private readonly config: Config,
    private readonly log: Log,
    metrics: MetricsService,
  ) {
    this.calls = metrics.counter('grpc_calls_total', 'gRPC calls answered', ['method', 'outcome']);
  }

  handlers(): Record<string, Handler> {
    const { sessions } = this;
    return {
      CreateSession: this.rpc('manage', CreateSessionDto, (client, request, call) =>
        sessions.create(client, request, proofOf(call)),
      ),
      RefreshSession: this.rpc('manage', RefreshSessionDto, (client, request, call) =>
        sessions.refresh(client, request, {
          idempotencyKey: readIdempotencyKey(header(call, 'idempotency-key')),
          proof: proofOf(call),
          hasHungUp: () => call.cancelled,
        }),
      ),
      RevokeSession: this.rpc('manage', SessionIdDto, (client, { session_id }) =>
        sessions.revoke(client, session_id),
      ),
      RevokeUserSessions: this.rpc('manage', UserQuery, (client, request) =>
        sessions.revokeUser(client, request),
      ),
      GetSession: this.rpc('manage', SessionIdDto, (client, { session_id }) =>
        sessions.get(client, session_id),
      ),
      ListSessions: this.rpc('manage', UserPageQuery, (client, request) =>
        sessions.list(client, request),
      ),
      ValidateToken: this.rpc('introspect', ValidateTokenDto, (client, request) =>
        sessions.validate(client, request),
      ),
    };
  }

  private rpc<Request extends object>(
    permission: Permission,
    dto: Type<Request>,
    work: (client: ClientCaller, request: Request, call: Call) => Promise<object>,
  ): Handler {
    const answer = async (call: Call): Promise<unknown> => {
      const credentials = basicCredentials(header(call, 'authorization'));
      const client = await this.clients.authenticate(credentials, permission, this.sourceOf(call));
      return toMessage(await work(client, validate(dto, fromMessage(call.request)), call));
    };
    return (call, respond) => {
      answer(call).then(
        (reply) => {
          this.record(call, 'ok');
          respond(null, reply);
        },
        (error: unknown) => {
          const refusal = this.log.refusal(error);
          this.record(call, refusal.code);
          respond(toStatus(refusal));
        },
      );
    };
  }

  private sourceOf(call: Call): RequestSource {
    // Written as address:port with no brackets, even for IPv6.
    const peer = call.getPeer().replace(/:\d+$/, '');
    return describeSource({
      ipAddress: clientAddress(peer, header(call, 'x-forwarded-for'), this.config.trustedProxies),
      userAgent: header(call, 'user-agent') ?? null,
    });
  }

  private record(call: Call, outcome: string): void {
    const method = call.getPath().replace(/.*\//, '');
    this.calls.inc({ method, outcome });
    this.log[method === 'ValidateToken' ? 'debug' : 'info']('gRPC call', { method, outcome });
  }
}

function proofOf(call: Call): PresentedProof | undefined {
  const jwt = header(call, 'dpop');
  return jwt === undefined ? undefined : { jwt, path: call.getPath() };
}

function header({ metadata }: Call, name: string): string | undefined {
  return metadata.get(name).join(', ') || undefined;
}
