import { LRUCache } from 'lru-cache';
import { UAParser } from 'ua-parser-js';

export const DEVICE_TYPES = ['desktop', 'mobile', 'tablet', 'tv', 'console', 'other'] as const;

export interface Device {
  /** "Chrome on macOS". */
  info: string;
  type: (typeof DEVICE_TYPES)[number];
}

const UNKNOWN: Device = { info: 'Unknown device', type: 'other' };

/** Programs that the parser does not know, since they are not browsers. */
const NATIVE_CLIENTS: [RegExp, Device][] = [
  [/^curl\b/i, { info: 'curl', type: 'other' }],
  [/^wget\b/i, { info: 'Wget', type: 'other' }],
  [/^HTTPie\//, { info: 'HTTPie', type: 'other' }],
  [/^PostmanRuntime\//, { info: 'Postman', type: 'other' }],
  [/^insomnia\//, { info: 'Insomnia', type: 'other' }],
  [/^okhttp\//, { info: 'OkHttp', type: 'other' }],
  [/^Dart\//, { info: 'Dart', type: 'other' }],
  [/^Go-http-client\//, { info: 'Go', type: 'other' }],
  [/^python/i, { info: 'Python', type: 'other' }],
  [/^(node|undici|axios)\b/, { info: 'Node.js', type: 'other' }],
  [/^Dalvik\//, { info: 'App on Android', type: 'mobile' }],
  [/CFNetwork\/.*\((x86_64|arm64)\)/, { info: 'App on macOS', type: 'desktop' }],
  [/CFNetwork\//, { info: 'App on iOS', type: 'mobile' }],
];

/** The parser's names, where people use others. */
const USUAL_NAMES = new Map([
  ['Mac OS', 'macOS'],
  ['Chromium OS', 'ChromeOS'],
  ['Mobile Safari', 'Safari'],
  ['MobileSafari', 'Safari'],
  // An app's own web view.
  ['WebKit', 'App'],
  ['Chrome WebView', 'App'],
]);

const TYPES = new Map<string, Device['type']>([
  ['mobile', 'mobile'],
  ['tablet', 'tablet'],
  ['smarttv', 'tv'],
  ['console', 'console'],
]);

// Parsing tries some two hundred patterns, and most users share a handful of user agents.
const described = new LRUCache<string, Device>({ max: 2000, memoMethod: parse });

export function describeDevice(userAgent: string | null): Device {
  return userAgent ? described.memo(userAgent) : UNKNOWN;
}

function parse(userAgent: string): Device {
  const native = NATIVE_CLIENTS.find(([pattern]) => pattern.test(userAgent));
  if (native) return native[1];

  const { browser, os, device } = UAParser(userAgent);
  const names = [browser.name, os.name].flatMap((name) =>
    name ? (USUAL_NAMES.get(name) ?? name) : [],
  );
  if (names.length === 0) return UNKNOWN;
  return { info: names.join(' on '), type: typeOf(device.type, os.name) };
}

/** The parser gives no type to a desktop, nor to a phone whose app names no model. */
function typeOf(parsedType: string | undefined, os: string | undefined): Device['type'] {
  if (parsedType) return TYPES.get(parsedType) ?? 'other';
  if (!os) return 'other';
  return /^(Android|iOS|HarmonyOS|KaiOS)$/i.test(os) ? 'mobile' : 'desktop';
}
