import { describeDevice } from './describe-device';

const BLINK = 'AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0';
const WEBKIT = 'AppleWebKit/605.1.15 (KHTML, like Gecko)';
const IPHONE = `Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) ${WEBKIT}`;

// prettier-ignore
it.each([
  ['Chrome on macOS', 'desktop', `Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) ${BLINK} Safari/537.36`],
  ['Edge on Windows', 'desktop', `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${BLINK} Safari/537.36 Edg/140.0.0.0`],
  ['Chrome on ChromeOS', 'desktop', `Mozilla/5.0 (X11; CrOS x86_64 14541.0.0) ${BLINK} Safari/537.36`],
  ['Firefox on Linux', 'desktop', 'Mozilla/5.0 (X11; Linux x86_64; rv:142.0) Gecko/20100101 Firefox/142.0'],
  ['Safari on iOS', 'mobile', `${IPHONE} Version/18.6 Mobile/15E148 Safari/604.1`],
  ['Chrome on Android', 'mobile', `Mozilla/5.0 (Linux; Android 10; K) ${BLINK} Mobile Safari/537.36`],
  ['Chrome on Android', 'tablet', `Mozilla/5.0 (Linux; Android 10; K) ${BLINK} Safari/537.36`],
  ['Samsung Internet on Tizen', 'tv', `Mozilla/5.0 (SMART-TV; Linux; Tizen 6.0) ${BLINK} SamsungBrowser/4.0 TV Safari/537.36`],
  ['Safari on PlayStation', 'console', `Mozilla/5.0 (PlayStation; PlayStation 5/2.26) ${WEBKIT} Version/13.0 Safari/605.1.15`],
  ['App on iOS', 'mobile', `${IPHONE} Mobile/15E148`],
  ['App on iOS', 'mobile', 'Notes/3 CFNetwork/1498.700.2 Darwin/23.6.0'],
  ['App on macOS', 'desktop', 'Notes/3 CFNetwork/1240.0.4 Darwin/20.6.0 (x86_64)'],
  ['App on Android', 'mobile', `Mozilla/5.0 (Linux; Android 14; Pixel 8; wv) ${BLINK} Mobile Safari/537.36`],
  ['App on Android', 'mobile', 'Dalvik/2.1.0 (Linux; U; Android 14; Pixel 8 Build/AP2A)'],
  ['Android', 'mobile', 'Notes/1.0 (Android 14)'],
  ['curl', 'other', 'curl/8.5.0'],
  ['Unknown device', 'other', '<b>Call 555 0100</b>'],
  ['Unknown device', 'other', ''],
  ['Unknown device', 'other', null],
])('describes %s (%s)', (info, type, userAgent) => {
  expect(describeDevice(userAgent)).toEqual({ info, type });
});
