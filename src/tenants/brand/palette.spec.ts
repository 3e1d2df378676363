import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../platform';
import { paletteOf } from './palette';

const [light, dark] = readFileSync(join(PACKAGE_ROOT, 'web/src/styles/theme.css'), 'utf8')
  .replaceAll('#fff;', '#ffffff;')
  .split('@media');

function contrast(...colors: string[]) {
  const [darker, lighter] = colors
    .map((color) =>
      [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => {
        const value = parseInt(color.slice(1 + 2 * index, 3 + 2 * index), 16) / 255;
        return sum + weight * (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
      }, 0.05),
    )
    .sort((a, b) => a - b);
  return lighter! / darker!;
}

const colors = fc
  .uint8Array({ minLength: 3, maxLength: 3 })
  .map((bytes) => `#${Buffer.from(bytes).toString('hex')}`);

it.each([
  ['light', light],
  ['dark', dark],
] as const)('keeps text readable on any colour, in the %s theme', (scheme, theme) => {
  const grounds = ['page', 'surface', 'sunken'].map(
    (name) => new RegExp(`--${name}: (#\\w{6})`).exec(theme!)![1]!,
  );

  fc.assert(
    fc.property(colors, (color) => {
      const palette = paletteOf(color, scheme);
      const ratios = [
        ...[...grounds, palette['accent-soft']].map((ground) => contrast(palette.accent, ground)),
        contrast(palette['on-accent'], palette['accent-solid']),
        contrast(palette['on-accent'], palette['accent-hover']),
      ];
      return Math.min(...ratios) >= 4.5;
    }),
    { seed: 1, numRuns: 3000, examples: [['#000000'], ['#ffffff'], ['#777777'], ['#ffff00']] },
  );
});

it('leaves alone a colour that is readable already', () => {
  expect(paletteOf('#0b6b4f', 'light')).toMatchObject({
    accent: '#0b6b4f',
    'accent-solid': '#0b6b4f',
  });
});
