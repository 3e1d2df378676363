import { type ClientOptions, createClient, createKeyStore } from '../../../sdk';
import { PASSWORD } from '../../support/api';
import { useApp } from '../../support/test-app';
import { REFRESH, tap } from './wire';

const app = useApp({ REFRESH_RACE_WINDOW: '0s' });

async function signedIn() {
  const items = new Map<string, string>();
  const options = {
    url: app.api.url.replace('127.0.0.1', 'localhost'),
    storage: {
      getItem: (name) => items.get(name),
      setItem: (name, value) => items.set(name, value),
    },
    keyStore: createKeyStore(new Map()),
  };
  const start = (changes?: Partial<ClientOptions>) => createClient({ ...options, ...changes });
  const client = start();
  await client.signIn(await app.api.register());
  return { client, start };
}

describe('the client with a key store', () => {
  it('binds its session, and keeps it through a password change and a restart', async () => {
    const { client, start } = await signedIn();
    await client.changePassword(PASSWORD, `${PASSWORD}!`);

    expect(await start().sessions.current()).toMatchObject({ is_device_bound: true });
  });

  it('leaves a copy of its storage with nothing, and goes on', async () => {
    const { client, start } = await signedIn();
    const anotherKey = createKeyStore(new Map());
    await anotherKey.create();

    const copies = [undefined, createKeyStore(new Map()), anotherKey].map((keyStore) =>
      start({ keyStore }),
    );

    for (const [nth, reason] of [
      'device_key_required',
      'device_key_required',
      'wrong_device_key',
    ].entries())
      expect(await copies[nth]!.restore()).toEqual({ status: 'signed-out', reason });
    expect(await start().restore()).toEqual(client.state);
  });

  it('stays signed in while the key cannot be read', async () => {
    const { client, start } = await signedIn();
    const locked = createKeyStore({ get: () => Promise.reject(new Error('Locked')), set() {} });

    await expect(start({ keyStore: locked }).restore()).rejects.toThrow('Locked');
    expect(await start().restore()).toEqual(client.state);
  });

  it('works with a clock that is an hour wrong', async () => {
    await app.travel('1h');
    const { client, start } = await signedIn();

    expect(await start().restore()).toEqual(client.state);
  });

  it('signs a new proof after a lost reply', async () => {
    const { client, start } = await signedIn();
    const wire = tap(app, REFRESH, (exchange) => {
      if (exchange.status !== 200) return exchange.deliver();
      exchange.lose();
      wire.mend();
    });

    expect(await start().restore()).toEqual(client.state);
    expect(wire.exchanges.map(({ status }) => status)).toEqual([400, 200, 400, 200]);
  });

  it('signs out with its key alone', async () => {
    const { client, start } = await signedIn();

    await start().signOut();

    await expect(client.me()).rejects.toMatchObject({ code: 'not_signed_in' });
  });

  it('is refused without a storage', () => {
    expect(() => createClient({ url: app.api.url, keyStore: createKeyStore() })).toThrow(
      '`storage`',
    );
  });
});
