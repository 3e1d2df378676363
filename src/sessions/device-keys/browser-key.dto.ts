import { ApiProperty } from '@nestjs/swagger';
import { basePathOf } from '../../platform';
import { KEY_COOKIE_ATTRIBUTES } from '../cookies/cookie-jar';
import type { BrowserKey } from './bound-key';
import { REGISTRATION_PATH } from './key-cookie.service';

/** The routes that read the refresh cookie. The browser holds up no other request for a renewal. */
const COOKIE_ROUTES = [
  '/auth/token/refresh',
  '/auth/authorize',
  '/auth/login',
  '/auth/password',
  '/auth/logout',
  '/auth/end-session',
];

/** The session instructions of Device Bound Session Credentials. */
export class SessionInstructionsDto {
  @ApiProperty() session_identifier!: string;
  @ApiProperty() refresh_url!: string;
  @ApiProperty({ type: 'object', additionalProperties: true }) scope!: object;
  @ApiProperty({ type: 'array', items: { type: 'object' } }) credentials!: object[];
  @ApiProperty({ type: [String] }) allowed_refresh_initiators!: string[];

  static from(key: BrowserKey, cookieName: string, publicUrl: string): SessionInstructionsDto {
    const base = basePathOf(publicUrl);
    return {
      session_identifier: key.id,
      refresh_url: `${base}${REGISTRATION_PATH}/renew`,
      // It names no host, and so covers the one that the browser called. A proxy may serve Latchkey
      // under a second name, and a browser drops its key if it is given another host's scope.
      scope: {
        include_site: false,
        scope_specification: [
          { type: 'exclude', domain: '*', path: '/' },
          ...COOKIE_ROUTES.map((path) => ({ type: 'include', domain: '*', path: base + path })),
        ],
      },
      credentials: [{ type: 'cookie', name: cookieName, attributes: KEY_COOKIE_ATTRIBUTES }],
      // A list of the tenant's origins would lock out an app that is added later. Another site
      // still causes no renewal, since its requests would not carry a SameSite=Strict cookie.
      allowed_refresh_initiators: ['*'],
    };
  }
}
