import { Field, TextOrNull } from '../../platform';

export const MAX_LOGO_BYTES = 256 * 1024;
export const LOGO_RULE = `must be a whole PNG, JPEG or WebP image of at most ${MAX_LOGO_BYTES / 1024} KiB`;

const MAX_BASE64 = 4 * Math.ceil(MAX_LOGO_BYTES / 3);
const ONE_PIXEL =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==';

export class NewLogoDto {
  @Field(
    {
      schema: { type: String, maxLength: MAX_BASE64 },
      message: `${LOGO_RULE}, in base64`,
      maxLength: MAX_BASE64,
      accepts: (value) => typeof value === 'string' && /^[A-Za-z\d+/]+={0,2}$/.test(value),
    },
    { example: ONE_PIXEL, description: 'The file, in base64. Its content decides its type.' },
  )
  image!: string;
}

export class LogoDto {
  @TextOrNull('https://id.example.com/brand/logos/default?v=9f86d081884c7d65') url!: string | null;
}
