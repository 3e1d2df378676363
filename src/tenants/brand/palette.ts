// Colours are `#rrggbb`. Luminance and contrast are as WCAG 2 defines them.
const [BLACK, WHITE] = ['#000000', '#ffffff'];

/** Level AA for text. */
const READABLE = 4.5;
/** Below this a button's shape is lost against its card. */
const VISIBLE = 1.5;

/** From `web/src/styles/theme.css`. `sunken` is the background closest to the text's own shade. */
const SCHEMES = {
  light: { surface: WHITE, sunken: '#f1f3f6', ink: BLACK, tint: 0.1 },
  dark: { surface: '#171a20', sunken: '#21252d', ink: WHITE, tint: 0.18 },
};

/** By the names of the pages' CSS variables. */
export type Palette = Record<
  'accent' | 'accent-soft' | 'accent-solid' | 'accent-hover' | 'on-accent',
  string
>;

/** Buttons keep the brand's colour where they can. Text takes the nearest readable shade of it. */
export function paletteOf(color: string, scheme: keyof typeof SCHEMES): Palette {
  const { surface, sunken, ink, tint } = SCHEMES[scheme];
  const solid = shadeUntil(color, ink, (shade) => contrast(shade, surface) >= VISIBLE);
  const soft = mix(surface, solid, tint);
  const label = contrast(solid, WHITE) >= READABLE ? WHITE : BLACK;
  return {
    accent: shadeUntil(color, ink, (shade) =>
      [sunken, soft].every((ground) => contrast(shade, ground) >= READABLE),
    ),
    'accent-soft': soft,
    'accent-solid': solid,
    // Away from the label's colour, so that hovering only adds contrast.
    'accent-hover': mix(solid, label === WHITE ? BLACK : WHITE, 0.12),
    'on-accent': label,
  };
}

/** Overrides the theme's accents, wherever the page links it. */
export function stylesheetOf(color: string): string {
  const rule = (scheme: keyof typeof SCHEMES): string => {
    const variables = Object.entries(paletteOf(color, scheme)).map(
      ([name, value]) => `--${name}:${value}`,
    );
    return `html:root{${variables.join(';')}}`;
  };
  return `${rule('light')}@media (prefers-color-scheme:dark){${rule('dark')}}\n`;
}

function shadeUntil(color: string, towards: string, isEnough: (shade: string) => boolean): string {
  for (let percent = 0; percent < 100; percent += 2) {
    const shade = mix(color, towards, percent / 100);
    if (isEnough(shade)) return shade;
  }
  return towards;
}

function channelsOf(color: string): number[] {
  return [...Buffer.from(color.slice(1), 'hex')];
}

function mix(from: string, to: string, share: number): string {
  const target = channelsOf(to);
  const mixed = channelsOf(from).map((value, index) =>
    Math.round(value + ((target[index] ?? 0) - value) * share),
  );
  return `#${Buffer.from(mixed).toString('hex')}`;
}

function luminance(color: string): number {
  const [red = 0, green = 0, blue = 0] = channelsOf(color)
    .map((value) => value / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one: string, other: string): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}
