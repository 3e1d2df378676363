import { bodyOf, PASSWORD } from '../../support/api';
import { HttpBrowser } from '../../support/http-browser';
import { newKeys } from '../../support/mock-issuer';
import { useApp } from '../../support/test-app';
import {
  LOGOUT_EVENT,
  newPerson,
  type TestProvider,
  useProviders,
} from '../../support/test-provider';
import { useApps } from '../../support/use-apps';

const app = useApp();
const { issuer, newProvider } = useProviders(app);
const { newApp } = useApps(app);
let corp: TestProvider;
beforeAll(async () => (corp = await newProvider()));

const [LIVE, ENDED] = ['200', '401 session_revoked'];
const states = (...sessions) => Promise.all(sessions.map((tokens) => app.api.verify(tokens)));

describe('a sign-out at the provider', () => {
  it('ends the sessions that its own session began, and so their apps', async () => {
    const [person, browser, wiki] = [newPerson(), new HttpBrowser(app.api), await newApp()];
    const login = {
      provider_proof: await corp.proof({ ...person, sid: 'laptop' }),
      transport: 'cookie',
    };
    const laptop = bodyOf(await browser.post('/auth/login/provider', login));
    const phone = await corp.signIn({ ...person, sid: 'phone' });
    const inWiki = await wiki.signIn(browser);

    expect((await corp.logOut({ sid: 'laptop' })).outcome).toBe('200');
    expect(await states(laptop, phone)).toEqual([ENDED, LIVE]);
    await wiki.toldOf(inWiki);
    expect((await app.api.events(phone, 'session.revoked'))[0]).toMatchObject({
      actor: { type: 'system', id: `provider:${corp.id}` },
      details: { reason: 'provider_logout' },
    });
  });

  it('with only a subject, ends all that it began for that user, once, and nothing else', async () => {
    const [person, other] = [newPerson({ sid: 'one' }), await newProvider()];
    const byPassword = await app.api.signIn();
    for (const provider of [corp, other]) bodyOf(await provider.link(byPassword, person));
    const sessions = [await corp.signIn(person), await other.signIn(person), byPassword];
    const token = await corp.logoutToken({ sub: person.sub });

    await corp.logOut(token);
    expect(await states(...sessions)).toEqual([ENDED, LIVE, LIVE]);
    const later = await corp.signIn(person);
    expect((await corp.logOut(token)).outcome).toBe('200');
    expect(await states(later)).toEqual([LIVE]);
  });

  it('follows a session through a change of password', async () => {
    const person = newPerson({ sid: 'changing' });
    bodyOf(await corp.link(await app.api.signIn(), person));
    const change = { current_password: PASSWORD, new_password: `new ${PASSWORD}` };
    const next = bodyOf(await app.api.post('/auth/password', await corp.signIn(person), change));

    await corp.logOut({ sub: person.sub, sid: 'changing' });
    expect(await states(next)).toEqual([ENDED]);
  });

  it.each([{ sid: 'slow' }, { sub: 'slow' }])(
    'also stops a sign-in that was under way, given %j',
    async (named) => {
      const proof = await corp.proof(newPerson(named));
      await corp.logOut(named);
      expect((await corp.logIn(proof)).outcome).toBe('400 request_expired');
    },
  );

  it('is refused unless it is a recent logout token, for us, from that provider', async () => {
    const { sub } = newPerson();
    const tokens = await corp.signIn(newPerson({ sub }));
    const forged = await issuer.sign(
      { sub, jti: '1', events: LOGOUT_EVENT },
      { ...newKeys(), kid: issuer.keys.kid },
    );
    const unsigned = `${Buffer.from('{"alg":"none"}').toString('base64url')}.${forged.split('.')[1]}.`;
    const faults = [
      { aud: 'other' },
      { iss: 'https://evil.example' },
      { events: undefined },
      { nonce: 'n' },
      { exp: 1 },
      { iat: 1, exp: undefined },
      { jti: undefined },
      { sub: undefined },
      { sid: {} },
    ];

    for (const token of [forged, unsigned, 'text', ...faults.map((fault) => ({ sub, ...fault }))])
      expect([token, (await corp.logOut(token)).body.reason]).toEqual([
        token,
        'invalid_logout_token',
      ]);
    expect(await states(tokens)).toEqual([LIVE]);
  });

  it('is asked for again while its keys cannot be fetched', async () => {
    issuer.keys = newKeys();
    issuer.intercept = (_, response) => response.writeHead(500).end();
    expect((await corp.logOut({ sub: 'anyone' })).status).toBe(503);
  });
});

describe('deleting a provider', () => {
  it('ends its sessions, and takes its identities and groups away', async () => {
    const provider = await newProvider({ groups_claim: 'groups' });
    const [person, byPassword] = [newPerson({ groups: ['ops'] }), await app.api.signIn()];
    bodyOf(await provider.link(byPassword, person));
    const sessions = [await provider.signIn(person), await provider.signIn(newPerson())];
    const pending = await provider.proof(person);

    const reply = await app.api.delete(`/admin/providers/${provider.id}`, await app.admin());
    expect(reply.body.revoked_count).toBe(2);
    expect(await states(...sessions, byPassword)).toEqual([ENDED, ENDED, LIVE]);
    expect((await app.api.get('/auth/me/export', byPassword)).body).toMatchObject({
      user: { provider_groups: [] },
      identities: [],
    });

    bodyOf(await provider.tryCreate());
    expect((await provider.logIn(pending)).outcome).toBe('400 request_expired');
  });
});
