import { hasCode, type LinkOutcome } from '@latchkey/sdk';
import { type ReactNode, useState } from 'react';
import { useLocationProperty } from 'wouter/use-browser-location';
import { toApp, UI_LOCALES } from '../api/addresses';
import { unfinishedSignIn } from '../apps/flow';
import { Form, type Read } from '../ui/form';
import { LanguagePicker } from '../ui/language-picker';
import { Doorway } from '../ui/layout';
import { t } from '../words/messages';

export function useLinkToken(): string | null {
  const fragment = useLocationProperty(() => location.hash);
  return new URLSearchParams(fragment.slice(1)).get('token');
}

/** What the page says once the link is used. */
export interface Done extends Pick<LinkOutcome, 'tenant'> {
  title: string;
  text: string;
}

interface Props {
  title: string;
  text: string;
  /** Resolves to nothing if it has gone on to another page. */
  spend: (token: string, read: Read) => Promise<Done | undefined>;
  /** The page that mails another link. */
  renewal?: string;
  children: ReactNode;
}

/**
 * The link is used up only when the button is pressed, because some mail scanners run a page's
 * scripts.
 */
export function MailLink({ title, text, spend, renewal, children }: Props) {
  const token = useLinkToken();
  const [tried, setTried] = useState<{ token: string; outcome?: Done }>();

  if (tried?.token === token && tried.outcome) {
    const { tenant, ...done } = tried.outcome;
    const flow = unfinishedSignIn(tenant);
    return (
      <Doorway {...done}>
        <a
          className="button primary"
          href={toApp('account', '', {
            tenant,
            flow: flow?.id,
            ui_locales: flow?.language ?? UI_LOCALES,
          })}
        >
          {t('common.continue')}
        </a>
      </Doorway>
    );
  }
  if (!token || tried?.token === token) {
    return (
      <Doorway title={t('mailLink.linkNoLongerWorks')} text={t('mailLink.deadLinkText')}>
        <a className="button primary" href={toApp('account', renewal)}>
          {renewal ? t('mailLink.getANewLink') : t('common.goToYourAccount')}
        </a>
      </Doorway>
    );
  }

  const submit = async (read: Read) => {
    try {
      const outcome = await spend(token, read);
      if (outcome) setTried({ token, outcome });
    } catch (error) {
      if (!hasCode(error, 'invalid_link')) throw error;
      setTried({ token });
    }
  };
  return (
    <Doorway title={title} text={text} footer={<LanguagePicker />}>
      <Form key={token} onSubmit={submit}>
        {children}
      </Form>
    </Doorway>
  );
}
