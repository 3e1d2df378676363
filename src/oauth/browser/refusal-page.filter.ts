import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ClientCacheService } from '../../clients';
import { ENGLISH, type MessageKey, pageLanguage, translatorFor } from '../../languages';
import { PageService } from '../../pages';
import { type ApiError, Log, sendProblem, translate } from '../../platform';
import { TenantCacheService } from '../../tenants';

type Wording = Partial<Record<ApiError['code'], MessageKey>>;

const TITLES: Wording = {
  rate_limited: 'page.tooManyRequests',
  request_expired: 'page.requestExpired',
  unavailable: 'page.unavailable',
  unregistered_redirect_uri: 'page.unregisteredAddress',
};

/** What the user can do. Any other detail is for whoever runs the app, and stays in English. */
const DETAILS: Wording = {
  rate_limited: 'page.waitAMinute',
  unavailable: 'page.loadAgain',
};

/** Shows an error as a plain page. It never redirects, since the return address may be the fault. */
@Catch()
export class RefusalPageFilter implements ExceptionFilter {
  constructor(
    private readonly pages: PageService,
    private readonly clients: ClientCacheService,
    private readonly tenants: TenantCacheService,
    private readonly log: Log,
  ) {}

  catch(exception: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const error = this.log.refusal(translate(exception));
    this.send(reply, error).catch(() => {
      sendProblem(reply, error);
    });
  }

  private async send(reply: FastifyReply, error: ApiError): Promise<void> {
    const t = translatorFor(pageLanguage(reply.request));
    const detail = DETAILS[error.code];
    const values = {
      TITLE: t.language === ENGLISH ? error.title : t(TITLES[error.code] ?? 'page.refused'),
      DETAIL: detail ? t(detail) : error.detail,
      DETAIL_LANGUAGE: detail ? t.language : ENGLISH,
    };
    // A flood or an outage must cause no further query.
    const isOverloaded = error.code === 'rate_limited' || error.code === 'unavailable';
    const tenant = isOverloaded ? null : await this.tenantOf(reply.request).catch(() => null);
    await this.pages.send(reply.status(error.status).headers(error.headers), 'refusal', {
      values,
      tenant,
      keepsOpener: true,
    });
  }

  /** The slug of the app's tenant, if the request names an app. */
  private async tenantOf({ query, body, params }: FastifyRequest): Promise<string | null> {
    // A guarded app's routes have its id in their path.
    const given = Object.assign({}, query, body) as Record<string, unknown>;
    const { id = given.client_id } = params as Record<string, unknown>;
    const client = typeof id === 'string' && (await this.clients.find(id));
    return client ? (await this.tenants.byId(client.tenantId)).slug : null;
  }
}
