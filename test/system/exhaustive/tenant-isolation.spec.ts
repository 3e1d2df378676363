import { isDeepStrictEqual } from 'node:util';
import { JobRunnerService } from '../../../src/platform';
import { type RouteEntry, routeTable } from '../../../src/platform/http/route-table';
import {
  type Filled,
  type Input,
  inputsOf,
  madeUpTwins,
  type Nameable,
  requestsFor,
} from '../../support/derived-requests';
import { eventually } from '../../support/eventually';
import { Feed } from '../../support/feed';
import { useGrpcApp } from '../../support/grpc';
import { Holdings } from '../../support/holdings';
import { basic, TestTenant } from '../../support/tenant';

// Routes and their inputs come from the route table, the OpenAPI document and the proto file. If a
// new route is reported as never reached, give its required fields an `example` that it accepts.

const { app, grpc } = useGrpcApp();
const CLIENT_ACCESS = ['manage', 'manage-users', 'introspect', 'confidential-client', 'any-client'];
/** A browser names an app or a provider here with no credentials, and that id is what picks the tenant. */
const NAMES_AN_APP = /^\w+ \/(oauth\/logout |auth\/guard\/|auth\/providers\/\{id\}\/callback)/;
const TURNED_AWAY =
  /validation_failed|invalid_request|unsupported_|missing_token|invalid_client|forbidden|_required/;
let document;

beforeAll(async () => {
  document = (await app.api.get('/openapi.json')).body;
  // So that only a request can change a row.
  await app.get(JobRunnerService).onModuleDestroy();
});

/** A route or an RPC, with one kind of credentials for it. */
interface Door {
  name: string;
  inputs: Input[];
  /** Whether a token in the request is itself the credential, and so picks its own tenant. */
  trustsTokens: boolean;
  /** Gets credentials of `tenant`, and resolves to a way of calling with them. */
  enter(
    tenant: TestTenant,
    target: Holdings,
  ): Promise<(request: Filled) => Promise<{ outcome: string; body: unknown }>>;
}

function valuesIn(request: Filled, place: Input['place']) {
  const here = request.filter((input) => input.place === place);
  return Object.fromEntries(here.map(({ name, value }) => [name, value as string]));
}

/** Each resolves to a source of headers. Some routes end the caller's session, or the caller. */
const CREDENTIALS = {
  anyone: async (tenant: TestTenant) => async () => ({ 'x-tenant': tenant.slug }),
  'a client': async (tenant: TestTenant) => async () => ({ authorization: basic(tenant.backEnd) }),
  'an admin': (tenant: TestTenant) => bearer(tenant, () => tenant.admin()),
  'a namesake': (tenant: TestTenant, { account }: Holdings) =>
    bearer(tenant, () => tenant.open({ user_id: account.id })),
};

async function bearer(tenant: TestTenant, signIn: TestTenant['admin']) {
  let tokens = await signIn();
  return async () => {
    if ((await tenant.verify(tokens)) !== '200') tokens = await signIn();
    return { authorization: `Bearer ${tokens.access_token}` };
  };
}

function callersOf({ access }: RouteEntry) {
  if (access === 'public') return ['anyone'];
  if (CLIENT_ACCESS.includes(access!)) return ['a client'];
  return access!.startsWith('session') ? ['an admin', 'a namesake'] : ['an admin'];
}

/** A stream has no end, so it is read up to a revocation that is made once it is open. */
async function readFeed(tenant: TestTenant) {
  const [feed, last] = [await Feed.open(app.api.url, tenant.backEnd), await tenant.open()];
  await tenant.revoke(last);
  await eventually(() => expect(feed.revoked).toContain(last.session_id));
  feed.close();
  return { outcome: '200', body: feed.text };
}

function routeDoors(): Door[] {
  return routeTable(app.nest).flatMap((route) => {
    const operation = document.paths[route.path][route.method.toLowerCase()];
    const [type] = Object.keys(operation.requestBody?.content ?? {});

    return callersOf(route).map((caller): Door => ({
      name: `${route.method} ${route.path} as ${caller}`,
      inputs: inputsOf(operation, document.components.schemas),
      trustsTokens: route.access === 'public' || route.access === 'session-or-refresh-token',
      async enter(tenant, target) {
        if (route.path === '/v1/revocations') return () => readFeed(tenant);
        const credentials = await CREDENTIALS[caller](tenant, target);
        return async (request) => {
          const path = route.path.replace(/\{(\w+)\}/g, (_, id) => valuesIn(request, 'path')[id]!);
          const query = new URLSearchParams(valuesIn(request, 'query'));
          const body = valuesIn(request, 'body');
          return app.api.request(route.method, `${path}?${query}`, {
            raw:
              type && (/json/.test(type) ? JSON.stringify(body) : `${new URLSearchParams(body)}`),
            headers: {
              'content-type': type,
              'x-tenant': target.tenant.slug,
              ...(await credentials()),
            },
          });
        };
      },
    }));
  });
}

function rpcDoors(): Door[] {
  return Object.entries(grpc.client.definition).map(([name, method]) => ({
    name,
    trustsTokens: false,
    inputs: method['requestType'].type.field.map(({ name, number, type, label }) => ({
      name,
      place: 'body',
      isRequired: number === 1,
      schema: { type: label === 'LABEL_REPEATED' ? 'array' : /INT/.test(type) && 'integer' },
    })),
    enter: async (tenant, target) => (request) =>
      grpc.client.call(name, valuesIn(request, 'body'), {
        authorization: basic(tenant.backEnd),
        'x-tenant': target.tenant.slug,
      }),
  }));
}

/** Names all of `target`'s things at one door, as `caller`, and says what went wrong. */
async function faultsAt(door: Door, target: Holdings, caller: TestTenant) {
  const real: Nameable = { ids: target.ids, tokens: target.tokens, email: target.account.email };
  const twins = madeUpTwins(real);
  const nameable = door.trustsTokens ? { ...real, tokens: [twins.get(real.tokens[0])!] } : real;
  const call = await door.enter(caller, target);
  const before = await target.rows();
  const faults = new Set<string>();
  const outcomes = new Set<string>();

  for (const request of requestsFor(door.inputs, nameable)) {
    const { outcome, body } = await call(request);
    // OAuth's own code for a bad logout token is that of any bad request.
    outcomes.add(Object(body).reason === 'invalid_logout_token' ? 'refused' : outcome);
    const known: unknown[] = request.map(({ value }) => value);
    if (door.name.endsWith('a namesake')) known.push(target.account.id);
    const reply = JSON.stringify(body ?? '');
    if (target.marks.some((mark) => reply.includes(mark) && !known.includes(mark))) {
      faults.add('reads');
    }

    // Client and provider ids are unique across tenants, so it is no secret that one is taken.
    if (request.some(({ value }) => twins.has(value)) && !/_id_taken$/.test(outcome)) {
      const twin = request.map((each) => ({ ...each, value: twins.get(each.value) ?? each.value }));
      if ((await call(twin)).outcome !== outcome) faults.add('tells real from made-up');
    }
  }

  if (NAMES_AN_APP.test(door.name)) faults.clear();
  if (!isDeepStrictEqual(await target.rows(), before)) faults.add('changes');
  const isReached = [...outcomes].some((outcome) => !TURNED_AWAY.test(outcome));
  if (!isReached && !/a namesake$/.test(door.name)) {
    faults.add(`was never reached (${[...outcomes]})`);
  }
  return [...faults].map((fault) => `${door.name}: ${fault}`);
}

describe("with another tenant's ids and tokens", () => {
  it.each([
    ['route', routeDoors],
    ['RPC', rpcDoors],
  ])(
    'no %s reads or changes anything, or answers otherwise than for made-up ones',
    async (_kind, doors) => {
      const target = await Holdings.create(app);
      const faults: string[] = [];

      expect(doors().length).toBeGreaterThanOrEqual(7);
      for (const door of doors()) {
        faults.push(...(await faultsAt(door, target, await TestTenant.create(app))));
      }

      expect(faults).toEqual([]);
    },
    300_000,
  );

  it('no route without a controller admits anyone', async () => {
    const [target, stranger] = [await Holdings.create(app), await TestTenant.create(app)];
    const namesake = await stranger.open({ user_id: target.account.id });
    const walked = routeTable(app.nest).map(({ path }) => path);
    const others = Object.keys(document.paths).filter((path) => !walked.includes(path));

    expect(others).toContain('/auth/tenants/{slug}/verify');
    for (const path of others) {
      const filled = path
        .replace('{slug}', target.tenant.slug)
        .replace('{id}', target.guardedAppId);
      const { status } = await app.api.get(filled, namesake);
      // A guarded app's check reads only its cookie, so there the caller has no credentials at all.
      expect([path, status]).toEqual([path, path.includes('{id}') ? 401 : 403]);
    }
  });
});

describe("the same walk with the tenant's own credentials", () => {
  it.each([
    ['GET /admin/users/{id} as an admin', ['reads', 'tells real from made-up']],
    ['PATCH /admin/policy as an admin', ['changes']],
    ['GET /v1/revocations as a client', ['reads', 'changes']],
    ['ValidateToken', ['reads', 'changes']],
  ])('notices what %s does', async (name, faults) => {
    const target = await Holdings.create(app);
    const door = [...routeDoors(), ...rpcDoors()].find((each) => each.name === name)!;

    expect(await faultsAt(door, target, target.tenant)).toEqual(
      expect.arrayContaining(faults.map((fault) => `${name}: ${fault}`)),
    );
  });
});
