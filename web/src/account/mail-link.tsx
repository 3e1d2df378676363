import { hasCode, type LinkOutcome } from '@latchkey/sdk';
import { type ReactNode, useState } from 'react';
import { useLocationProperty } from 'wouter/use-browser-location';
import { toApp } from '../api/addresses';
import { unfinishedSignIn } from '../apps/flow';
import { Form, type Read } from '../ui/form';
import { Doorway } from '../ui/layout';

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
        <a className="button primary" href={toApp('account', '', { tenant, flow: flow?.id })}>
          Continue
        </a>
      </Doorway>
    );
  }
  if (!token || tried?.token === token) {
    return (
      <Doorway
        title="This link no longer works"
        text="It has been used, has expired, was not copied whole, or its account is disabled."
      >
        <a className="button primary" href={toApp('account', renewal)}>
          {renewal ? 'Get a new link' : 'Go to your account'}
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
    <Doorway title={title} text={text}>
      <Form key={token} onSubmit={submit}>
        {children}
      </Form>
    </Doorway>
  );
}
