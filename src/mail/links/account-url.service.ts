import { Injectable } from '@nestjs/common';
import { ENGLISH, translatorFor } from '../../languages';
import { Config } from '../../platform';
import { DEFAULT_TENANT, TenantCacheService } from '../../tenants';
import type { User } from '../../users';

/** The URLs of the account pages that mails link to. */
@Injectable()
export class AccountUrlService {
  constructor(
    private readonly tenants: TenantCacheService,
    private readonly config: Config,
  ) {}

  /** The URL includes the tenant, because a used or purged token no longer identifies it. */
  async pageOf(user: User, path = ''): Promise<string> {
    const slug = await this.slugOf(user);
    const { language } = translatorFor(user.locale);
    const query = new URLSearchParams({
      ...(slug && { tenant: slug }),
      ...(language !== ENGLISH && { ui_locales: language }),
    }).toString();
    return `${this.config.publicUrl}/account${path}${query && `?${query}`}`;
  }

  /** Undefined for the default tenant. */
  async slugOf({ tenantId }: User): Promise<string | undefined> {
    const { slug } = await this.tenants.byId(tenantId);
    return slug === DEFAULT_TENANT ? undefined : slug;
  }
}
