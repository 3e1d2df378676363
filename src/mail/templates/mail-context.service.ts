import { Injectable } from '@nestjs/common';
import type { NewEvent } from '../../audit';
import { deviceInfoForMail } from '../../devices';
import { describePlace, GeolocationService } from '../../geolocation';
import type { Translator } from '../../languages';
import { Config } from '../../platform';
import type { Session } from '../../sessions';
import type { User } from '../../users';
import { AccountUrlService } from '../links/account-url.service';
import type { Fact } from './mail-content';

/**
 * Describes the account, device, place and time for a mail. A device's custom name is left out:
 * whoever signs in chooses it, so an attacker could use it to inject text into the alert.
 */
@Injectable()
export class MailContextService {
  constructor(
    private readonly geolocation: GeolocationService,
    private readonly urls: AccountUrlService,
    private readonly config: Config,
  ) {}

  async of({ by, at }: Pick<NewEvent, 'by' | 'at'>, user: User, t: Translator): Promise<Fact[]> {
    const { ipAddress, userAgent, device } = by.source;
    const slug = await this.urls.slugOf(user);
    const site = `${new URL(this.config.publicUrl).host}${slug ? ` (${slug})` : ''}`;
    const facts: Fact[] = [[t('mail.account'), t('mail.emailAtSite', { email: user.email, site })]];

    if (by.actor.type === 'admin') facts.push([t('mail.by'), t('mail.anAdministrator')]);
    else if (ipAddress ?? userAgent) {
      const place = describePlace({ ...this.geolocation.locate(ipAddress), ipAddress }, t);
      facts.push(
        [t('mail.device'), describeDevice(device.info, userAgent, t)],
        [t('mail.place'), ipAddress ? `${place} (${ipAddress})` : place],
      );
    }
    return [...facts, [t('mail.time'), t.time(at)]];
  }
}

export function describeSession(session: Session, t: Translator): string {
  return `${describeDevice(session.deviceInfo, session.userAgent, t)}, ${describePlace(session, t)}`;
}

/** `info` is in English, as it is stored. */
function describeDevice(info: string, userAgent: string | null, t: Translator): string {
  const name = deviceInfoForMail(info, userAgent);
  if (name === 'Unknown device') return t('names.unknownDevice');
  const [, program, system] = /^(.+) on (.+)$/.exec(name) ?? [];
  return program && system ? t('names.programOnSystem', { program, system }) : name;
}
