import { PlaceDatabase, placeIn } from './place-database';

it.each([
  [{ country: { iso_code: 'GB' }, city: { names: { en: 'London' } } }, 'London', 'GB'],
  [{ country: { iso_code: 'GB' }, city: { names: {} } }, null, 'GB'],
  [{ country_code: 'JP', city: 'Tokyo' }, 'Tokyo', 'JP'],
  [{ country_code: 'JP', city: '' }, null, 'JP'],
  [{ country: 'JP', city: 'Tokyo' }, 'Tokyo', 'JP'],
  [{ country: 'Japan', country_code: 'JP' }, null, 'JP'],
  [{ country_code: 'ZZ' }, null, null],
  [{ country_code: '-', city: '-' }, null, null],
  [{ country_code: 81 }, null, null],
  [{}, null, null],
])('reads the record %j', (record, city, country) => {
  expect(placeIn(record)).toEqual({ city, country });
});

it.each([`${__filename}.missing`, __filename])(
  'names the setting when given no database',
  async (file) => {
    await expect(PlaceDatabase.open(file)).rejects.toThrow(/GEOIP_DATABASE takes the path/);
  },
);
