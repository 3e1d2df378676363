import { Injectable } from '@nestjs/common';
import type { ServerMetadata } from 'openid-client';
import type { Claims } from '../presets';
import type { Provider } from '../provider.entity';
import { ProviderError } from './provider-error';
import { ProviderHttpService } from './provider-http.service';

/** A team comes with its whole organisation, and a page must fit the outbound client's limit. */
const TEAMS_PER_PAGE = 50;
const TEAM_PAGES = 2;

/** GitHub is not an OpenID provider. This makes the same claims from its REST API. */
@Injectable()
export class GitHubService {
  constructor(private readonly http: ProviderHttpService) {}

  metadataOf({ issuer }: Provider): ServerMetadata {
    return {
      issuer: `${issuer}/login/oauth`,
      authorization_endpoint: `${issuer}/login/oauth/authorize`,
      token_endpoint: `${issuer}/login/oauth/access_token`,
      token_endpoint_auth_methods_supported: ['client_secret_post'],
    };
  }

  async claimsOf(provider: Provider, accessToken: string): Promise<Claims> {
    const { issuer, restrictTo, groupsClaim } = provider;
    const api = issuer === 'https://github.com' ? 'https://api.github.com' : `${issuer}/api/v3`;
    const headers = {
      Authorization: `Bearer ${accessToken}`,
      Accept: 'application/vnd.github+json',
    };
    const get = (path: string, what: string, absentIf?: number[]): Promise<unknown> =>
      this.http.getJson(api + path, what, { headers, absentIf });

    const [user, emails, memberships, teams] = await Promise.all([
      get('/user', 'user'),
      get('/user/emails?per_page=100', 'list of addresses'),
      // 403 means that the organisation has not approved this OAuth app.
      Promise.all(
        restrictTo.map((org) => get(`/user/memberships/orgs/${org}`, 'membership', [403, 404])),
      ),
      groupsClaim === null ? [] : this.teamsOf(get),
    ]);
    // The numeric id: a login can be given up, and then taken by someone else.
    const { id, name } = recordOf(user);
    if (!Number.isSafeInteger(id)) throw new ProviderError('its user has no id');
    const primary = listOf(emails).find((each) => each.primary === true && each.verified === true);
    return {
      iss: issuer,
      sub: String(id),
      name,
      email: primary?.email,
      email_verified: primary !== undefined,
      organizations: restrictTo.filter(
        (_, index) => recordOf(memberships[index]).state === 'active',
      ),
      teams: teams.filter((team) => restrictTo.some((org) => team.startsWith(`${org}/`))),
    };
  }

  /** Each as `organisation/team`. */
  private async teamsOf(get: (path: string, what: string) => Promise<unknown>): Promise<string[]> {
    const teams: Claims[] = [];
    for (let page = 1; page <= TEAM_PAGES && teams.length === (page - 1) * TEAMS_PER_PAGE; page++) {
      const path = `/user/teams?per_page=${TEAMS_PER_PAGE}&page=${page}`;
      teams.push(...listOf(await get(path, 'list of teams')));
    }
    return teams.map(({ organization, slug }) =>
      `${String(recordOf(organization).login)}/${String(slug)}`.toLowerCase(),
    );
  }
}

function recordOf(value: unknown): Claims {
  return Object(value) as Claims;
}

function listOf(value: unknown): Claims[] {
  return Array.isArray(value) ? value.map(recordOf) : [];
}
