import { SessionAnomalyService } from '../../../src/sessions/binding/session-anomaly.service';
import { bodyOf, SAFARI_ON_IPHONE } from '../../support/api';
import { BERLIN, Device, FIREFOX_ON_WINDOWS, OSAKA } from '../../support/device';
import { eventually } from '../../support/eventually';
import { useMailingApp } from '../../support/mailing-app';
import { describeWith } from '../../support/needs';
import { useApp } from '../../support/test-app';

const CITIES = process.env.GEOIP_TEST_DATABASE;

async function kindsFor(device: Device) {
  return (await device.history('session.anomaly')).map(({ kind }) => kind);
}

describe('anomalies', () => {
  const app = useMailingApp();
  const signedIn = async () => new Device(app, await app.confirmedAccount()).signIn();

  it("finds none in an account's first sign-in, nor in the same device's next", async () => {
    const device = await signedIn();
    device.ip = OSAKA;
    await device.signIn();

    expect(await kindsFor(device)).toEqual([]);
    expect(await app.subjects(device.account.email)).toEqual([]);
  });

  it('tells of a new country once', async () => {
    const device = await signedIn();
    device.ip = BERLIN;
    await device.signIn();
    await device.signIn();

    expect(await device.history('session.anomaly')).toEqual([
      { kind: 'new_location', country: 'DE' },
    ]);
    expect(await app.subjects(device.account.email)).toEqual(['Sign-in from a new country']);
  });

  it('sends one mail for a new device in a new country', async () => {
    const { account } = await signedIn();
    const device = await new Device(app, account, { ip: BERLIN }).signIn();

    expect((await kindsFor(device)).sort()).toEqual(['new_device', 'new_location']);
    expect(await app.subjects(account.email)).toEqual(['Sign-in from a new device']);
  });

  it.each([
    ['browser', 'verify', { userAgent: FIREFOX_ON_WINDOWS }],
    ['browser', 'refresh', { userAgent: FIREFOX_ON_WINDOWS }],
    ['country', 'verify', { ip: BERLIN }],
    ['country', 'refresh', { ip: BERLIN }],
  ] as const)('records a session that changes %s at %s, once', async (_, use, change) => {
    const device = Object.assign(await signedIn(), change);

    expect([await device[use](), await device[use]()]).toEqual(['200', '200']);
    await eventually(async () => expect(await kindsFor(device)).not.toEqual([]));
    await app.get(SessionAnomalyService).review();
    expect(await kindsFor(device)).toEqual(['fingerprint_changed']);
  });
});

describeWith('the city data', CITIES)('impossible travel', () => {
  const app = useApp({ GEOIP_DATABASE: CITIES ?? '' });
  const [LONDON, LINKOPING, BHUTAN] = ['81.2.69.142', '89.160.20.112', '67.43.156.1'];
  const inLondon = async () => new Device(app, await app.api.register(), { ip: LONDON }).signIn();
  const journeys = async (device: Device) =>
    (await device.history('session.anomaly')).filter(({ kind }) => kind === 'impossible_travel');

  it.each(['signIn', 'refresh'] as const)('is found at %s, and not after a flight', async (use) => {
    const [hasty, patient] = [await inLondon(), await inLondon()];
    hasty.ip = patient.ip = LINKOPING;

    await app.travel('30m');
    await hasty[use]();
    const [journey] = await journeys(hasty);
    expect(journey.distance_km).toBeGreaterThan(1000);
    expect(journey.distance_km).toBeLessThan(1300);

    await app.travel('2h');
    await patient[use]();
    expect(await journeys(patient)).toEqual([]);
  });

  it('needs a city at both ends', async () => {
    const device = Object.assign(await inLondon(), { ip: '10.0.0.1' });
    await device.signIn();
    expect(await journeys(device)).toEqual([]);

    device.ip = BHUTAN;
    await device.signIn();
    expect(await journeys(device)).toEqual([]);

    const traveller = Object.assign(await inLondon(), { ip: BHUTAN });
    await traveller.signIn();
    traveller.ip = LINKOPING;
    await traveller.signIn();
    expect(await journeys(traveller)).toHaveLength(1);
  });
});

describe('counting', () => {
  const app = useApp();
  const counts = (rows: { count: number }[]) => rows.map(({ count }) => count);
  let laptop: Device;

  beforeAll(async () => {
    app.clock.offset = Date.UTC(2040, 0, 7, 12) - Date.now();
    const account = await app.api.register();
    laptop = await new Device(app, account).signIn();
    await app.api.signIn();
    await app.travel('2d');
    await laptop.signIn();
    const phone = new Device(app, account, { userAgent: SAFARI_ON_IPHONE, ip: BERLIN });
    await phone.signIn();
    await phone.do('POST', '/auth/logout');
  });

  it("sums up a user's own sign-ins by day, week, device and place", async () => {
    expect(await laptop.do('GET', '/auth/sessions/analytics?days=4')).toMatchObject({
      logins_by_day: [
        { date: '2040-01-06', count: 0 },
        { date: '2040-01-07', count: 1 },
        { date: '2040-01-08', count: 0 },
        { date: '2040-01-09', count: 2 },
      ],
      logins_by_week: [
        { date: '2040-01-02', count: 1 },
        { date: '2040-01-09', count: 2 },
      ],
      devices: [
        { device_info: 'Chrome on macOS', count: 2 },
        { device_info: 'Safari on iOS', count: 1 },
      ],
      locations: [
        { location: 'Japan', count: 2 },
        { location: 'Germany', count: 1 },
      ],
      anomalies: [{ type: 'session.anomaly' }, { type: 'session.anomaly' }],
    });
  });

  it('looks back 30 days unless told otherwise, and refuses a range that makes no sense', async () => {
    const analytics = (query: string) => laptop.send('GET', `/auth/sessions/analytics${query}`);

    expect((await analytics('')).body.logins_by_day).toHaveLength(30);
    expect(counts((await analytics('?days=1')).body.logins_by_day)).toEqual([2]);
    for (const days of ['0', '-1', '1.5', '9999', 'x']) {
      expect((await analytics(`?days=${days}`)).outcome).toBe('400 validation_failed');
    }
  });

  it('sums up the tenant for an admin', async () => {
    expect(bodyOf(await app.api.get('/admin/stats?days=3', await app.admin()))).toEqual({
      live_sessions: 4,
      device_bound_sessions: 0,
      days: [
        { date: '2040-01-07', sign_ins: 2, revocations: 0, anomalies: 0 },
        { date: '2040-01-08', sign_ins: 0, revocations: 0, anomalies: 0 },
        { date: '2040-01-09', sign_ins: 3, revocations: 1, anomalies: 2 },
      ],
    });
  });
});
