import fc from 'fast-check';
import { domainToASCII } from 'node:url';
import { Database, sha256 } from '../../../src/platform';
import { type RouteEntry, routeTable } from '../../../src/platform/http/route-table';
import { WebhookDeliveryJob } from '../../../src/webhooks/webhook-delivery.job';
import { PASSWORD, type Tokens } from '../../support/api';
import { type Filled, type Input, inputsOf, requestsFor } from '../../support/derived-requests';
import { useGrpcApp } from '../../support/grpc';
import { basic, TestTenant } from '../../support/tenant';
import { type TextUse, watchText } from '../../support/text-watcher';

const { app, grpc } = useGrpcApp();
const SEED = 12;
/** Past every limit but that of the body, which these still fit when they are percent-encoded. */
const LONG = { min: 4200, max: 5000 };
/** These take time in the square of the length, so no long text may reach them from any input. */
const QUADRATIC = ['normalize', 'canParse', 'domainToASCII'];
/** Fields whose limit is that of the body, or near it. */
const TAKES_LONG_TEXT =
  /^(((access|refresh|link|logout)_)?token|provider_proof|passkey|response|id_token_hint|user_agent|scope|cors_origins|\w*redirect_uris|request|return_path|image|ui_locales)$/;

let tenant: TestTenant;
let admin: Tokens;
let document;
/** Without these, an authorization request is refused before its other parameters are read. */
let ofAnApp: { client_id: string; redirect_uri: string };

const ODD_CHARACTERS = [
  // Combining marks of two classes, which normalisation has to sort.
  '\u0301\u0316',
  // Those that grow when they are folded or decomposed.
  ...'İßᾂﷺ한',
  // Invisible ones, and white space.
  ...'\u200B\u202E\uFE0F\u3164\u00A0\u2028 ',
  ...'۱😀\u{E0100}\uFFFF',
  ...'a0.-@%"\\,',
];
const oddCharacter = fc.constantFrom(...ODD_CHARACTERS);
const frame = fc.constantFrom(
  ['', ''],
  ['a', '@example.com'],
  ['a@', '.example'],
  ['a@xn--', ''],
  ['@', ''],
  ['https://a', ''],
);

const oddText = fc
  .tuple(
    frame,
    fc.string({ unit: fc.oneof(oddCharacter, fc.string({ unit: 'binary', maxLength: 1 })) }),
  )
  .map(([[start, end], middle]) => start + middle + end);

/** One long word, so that no list can be read into it. */
function longText() {
  const unit = oddCharacter.filter((character) => !/[\s,]/.test(character));
  return fc
    .tuple(frame, fc.string({ unit, minLength: 1, maxLength: 2 }), fc.integer(LONG))
    .map(([[start, end], run, count]) => {
      const middle = Array.from(run.repeat(count)).slice(0, count - start.length - end.length);
      return start + middle.join('') + end;
    });
}

function combiningMarks(length: number) {
  return 'a'.padEnd(length, '\u0301\u0316');
}

/** The operations that ran on `text` too early. */
function earlyWork(uses: TextUse[], text: string, isWithinLimit: boolean) {
  return uses
    .filter((use) => QUADRATIC.includes(use.operation) || (!isWithinLimit && use.text === text))
    .map(({ operation }) => operation);
}

/** Sends long text, and then odd text. `send` resolves to the reply's outcome and its error's text. */
async function tryField(
  where: string,
  { name, place }: Pick<Input, 'name' | 'place'>,
  send: (text: string) => Promise<{ outcome: string; error: string }>,
) {
  const isWithinLimit = TAKES_LONG_TEXT.test(name);
  const long = fc.asyncProperty(longText(), async (text) => {
    const { result, uses } = await watchText(() => send(text));

    expect([where, name, ...earlyWork(uses, text, isWithinLimit)]).toEqual([where, name]);
    expect(result.outcome).not.toMatch(/^5|INTERNAL|UNKNOWN/);
    // A refusal for some other reason would mean that the field was never reached. The router
    // measures a path, and the guard a client's credentials, and neither names the field.
    if (!isWithinLimit && place !== 'path' && !/^client_(id|secret)$/.test(name)) {
      expect(`${where} ${result.error}`).toContain(`${name} must`);
    }
  });
  const odd = fc.asyncProperty(oddText, async (text) => {
    expect(`${where} ${name}: ${(await send(text)).outcome}`).not.toMatch(/: (5|INTERNAL|UNKNOWN)/);
  });
  const examples: [string][] = [
    [combiningMarks(LONG.max)],
    [`https://${combiningMarks(LONG.max - 8)}`],
  ];
  await fc.assert(long, { seed: SEED + name.length, numRuns: 6, examples, endOnFailure: true });
  await fc.assert(odd, { seed: SEED + where.length, numRuns: 8 });
}

async function request({ method, path, access }: RouteEntry, inputs: Filled, headers = {}) {
  const at = (place: string) =>
    Object.fromEntries(
      inputs.filter((input) => input.place === place).map(({ name, value }) => [name, value]),
    );
  const [params, query, body] = [at('path'), at('query'), at('body')];
  const url = `${path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name]))}?${new URLSearchParams(query)}`;
  const isForm = /^\/oauth\/|backchannel-logout$/.test(path);
  const isForClients = /^\/(oauth|v1)\//.test(path);
  if (!isForClients && access !== 'public' && (await app.api.verify(admin)) !== '200') {
    admin = await app.admin();
  }

  const reply = await app.api.request(method, url, {
    ...(method !== 'GET' && (isForm ? { raw: String(new URLSearchParams(body)) } : { body })),
    token: admin.access_token,
    headers: {
      ...(isForm && { 'content-type': 'application/x-www-form-urlencoded' }),
      ...(isForClients && {
        authorization: 'client_id' in body && isForm ? undefined : basic(tenant.backEnd),
      }),
      ...headers,
    },
  });
  // A route for browsers says what is wrong on a page, or in a redirect.
  const forBrowsers = `${reply.body} ${decodeURIComponent(reply.headers.location ?? '')}`;
  return {
    outcome: reply.outcome,
    error: reply.body.detail ?? reply.body.error_description ?? forBrowsers,
  };
}

/** A route's inputs, and values for those that it requires. */
async function inputsFor({ method, path }: RouteEntry) {
  const inputs = inputsOf(document.paths[path][method.toLowerCase()], document.components.schemas);
  if (inputs.length === 0) return { inputs, required: [] };
  const { id, email } = await app.api.register();
  const [required] = requestsFor(inputs, { ids: [id], tokens: ['no token'], email });
  const known = path === '/oauth/authorize' ? ofAnApp : {};
  return {
    inputs,
    required: required!.map((input) => ({ ...input, value: known[input.name] ?? input.value })),
  };
}

beforeAll(async () => {
  // Odd text may be a valid URL, and nothing may connect to it.
  jest.spyOn(app.get(WebhookDeliveryJob), 'deliverDue').mockResolvedValue();
  tenant = await TestTenant.named(app, 'default');
  admin = await app.admin();
  const redirect_uri = 'https://app.example.com/callback';
  ofAnApp = {
    client_id: (await tenant.client({ redirect_uris: [redirect_uri] })).id,
    redirect_uri,
  };
  document = (await app.api.get('/openapi.json')).body;
});

describe('long and odd text gets no 500, and no work before its length is checked', () => {
  it('in every field of every route', async () => {
    const tried: string[] = [];
    for (const route of routeTable(app.nest)) {
      const where = `${route.method} ${route.path}`;
      const { inputs, required } = await inputsFor(route);
      for (const input of inputs) {
        const others = required.filter(({ name }) => name !== input.name);
        const isList = input.schema.type === 'array';
        await tryField(where, input, (text) =>
          request(route, [...others, { ...input, value: isList ? [text] : text }]),
        );
        tried.push(`${where} ${input.name}`);
      }
    }

    expect(tried).toEqual(
      expect.arrayContaining([
        'POST /auth/login password',
        'GET /admin/users q',
        'DELETE /auth/sessions/{id} id',
        'POST /oauth/token client_secret',
        'PATCH /admin/policy cors_origins',
      ]),
    );
  }, 240_000);

  it('in every text field of every gRPC call', async () => {
    const { session_id, refresh_token, access_token: token } = await tenant.open();
    const good = { session_id, refresh_token, token, user_id: 'ada' };
    const headers = { authorization: basic(tenant.backEnd) };
    const tried: string[] = [];
    for (const [method, { requestType }] of Object.entries(grpc.client.definition)) {
      for (const { name, type, label } of requestType.type.field) {
        if (type !== 'TYPE_STRING') continue;
        await tryField(method, { name, place: 'body' }, async (text) => {
          const message = { ...good, [name]: label === 'LABEL_REPEATED' ? [text] : text };
          const { outcome, error } = await grpc.client.call(method, message, headers);
          return { outcome, error: error?.details };
        });
        tried.push(`${method} ${name}`);
      }
    }

    expect(tried).toEqual(
      expect.arrayContaining(['CreateSession scopes', 'GetSession session_id']),
    );
  });

  it.each([
    'authorization',
    'content-type',
    'cookie',
    'idempotency-key',
    'origin',
    'user-agent',
    'x-device-id',
    'x-forwarded-for',
    'x-tenant',
  ])('in the %s header', async (header) => {
    const paths = /^\/(auth\/(login|policy|me|token\/refresh)|oauth\/token|v1\/sessions\/refresh)$/;
    const routes = routeTable(app.nest).filter(
      ({ method, path }) => method !== 'DELETE' && paths.test(path),
    );
    const verify = { method: 'GET', path: '/auth/verify' } as RouteEntry;
    for (const route of [...routes, verify]) {
      const { required } = await inputsFor(route);
      const scheme = fc.constantFrom('', 'Bearer ', 'Basic ');
      const property = fc.asyncProperty(scheme, longText(), async (start, text) => {
        const headers = { [header]: start + Buffer.from(text).toString('latin1') };
        const { result, uses } = await watchText(() => request(route, required, headers));

        expect(result.outcome).not.toMatch(/^5/);
        expect(earlyWork(uses, text, true)).toEqual([]);
        const stored = uses.filter(
          (use) => use.operation === 'query' && use.text === headers[header],
        );
        expect(stored).toHaveLength(0);
      });
      await fc.assert(property, { seed: SEED, numRuns: 4, endOnFailure: true });
    }
  });

  it('in a password of 32,000 combining marks, for an address with no account', async () => {
    const password = combiningMarks(32_001);
    const { result, uses } = await watchText(() =>
      app.api.trySignIn({ email: 'nobody@example.com', password }),
    );

    expect(result.body.detail).toBe('password must be text of at most 256 characters.');
    expect(earlyWork(uses, password, false)).toEqual([]);
  });

  it('and work that does come early would be seen', async () => {
    const text = combiningMarks(LONG.min);
    const { uses } = await watchText(async () => {
      sha256(text);
      domainToASCII(text);
      await app.get(Database).query('SELECT $1::text', [text]);
      return /x/.test(text) || text.normalize('NFC');
    });

    expect(earlyWork(uses, text, false)).toEqual([
      'update',
      'domainToASCII',
      'query',
      'exec',
      'normalize',
    ]);
  });
});

describe('the limits are on the composed text', () => {
  it('so the longest password may be typed with every character decomposed', async () => {
    const password = 'ᾂ'.repeat(256);
    const account = await app.api.register({ password });
    const decomposed = password.normalize('NFD');

    expect(decomposed).toHaveLength(1024);
    expect((await app.api.trySignIn({ ...account, password: decomposed })).outcome).toBe('200');
    expect((await app.api.trySignIn({ ...account, password: `${password}a` })).status).toBe(400);
  });

  it('and so may a long address', async () => {
    const email = `${'é'.repeat(32)}@${`${'a'.repeat(53)}é.`.repeat(3)}${'b'.repeat(56)}`;
    await app.api.register({ email });

    expect(email).toHaveLength(254);
    expect(
      (await app.api.trySignIn({ email: ` ${email.normalize('NFD')} `, password: PASSWORD }))
        .outcome,
    ).toBe('200');
  });
});

it('does not repeat the whole of a long unknown name', async () => {
  const { body } = await app.api.post('/auth/password/forgot', undefined, {
    email: 'ada@example.com',
    ['x'.repeat(60_000)]: 1,
  });

  expect(body.errors).toEqual([{ field: 'x'.repeat(64), message: 'is not a known field' }]);
});
