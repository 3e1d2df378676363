import { type Format, usableName } from '../../platform';
import type { Tenant } from '../tenant-cache.service';

const MAX_BRAND_NAME = 60;

/** Each part is empty if the tenant has none. */
export interface Brand {
  name: string;
  /** `#rrggbb`. */
  color: string;
  /** Below `PUBLIC_URL`. */
  logoPath: string;
}

export const NO_BRAND: Brand = { name: '', color: '', logoPath: '' };

export function brandOf({ slug, policy, logoHash }: Tenant): Brand {
  return {
    name: policy.brandName,
    color: policy.brandColor,
    logoPath: logoHash ? `/brand/logos/${slug}?v=${logoHash}` : '',
  };
}

export const brandName: Format<string> = {
  takes: `one line of at most ${MAX_BRAND_NAME} characters`,
  parse: (text) => {
    const name = text.trim() && usableName(text);
    return name !== null && Array.from(name).length <= MAX_BRAND_NAME ? name : undefined;
  },
};

export const brandColor: Format<string> = {
  takes: 'a colour in hexadecimal, like #0b7a5a',
  parse: (text) => {
    if (text === '') return '';
    // The `#` is optional, since in a shell or a .env file it begins a comment.
    const digits = /^#?([\da-f]{3}|[\da-f]{6})$/i.exec(text)?.[1]?.toLowerCase();
    return digits && `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}`;
  },
};
