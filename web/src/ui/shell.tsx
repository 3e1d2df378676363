import type { ComponentType, ReactNode } from 'react';
import { Link, Redirect, useLocation } from 'wouter';
import { type App, to } from '../api/addresses';
import { latchkey } from '../api/latchkey';
import { withReceipts } from '../sessions/own-sign-out';
import { t } from '../words/messages';
import { ActionButton } from './button';
import { Icon, type IconName } from './icon';
import { Brand } from './layout';

export interface Section {
  path: string;
  name: string;
  icon: IconName;
  View: ComponentType;
}

interface Props {
  app: App;
  name: string;
  email: string;
  sections: Section[];
  /** A link to the other app. */
  link?: ReactNode;
  footer?: ReactNode;
}

/** The layout, navigation and routing for signed-in pages. */
export function Shell({ app, name, email, sections, link, footer }: Props) {
  const [path] = useLocation();
  const current = sections.find((section) => section.path === path);
  if (!current) return <Redirect to={to('/')} replace />;
  return (
    <div className={`shell ${app}`}>
      <header>
        <div>
          <Brand />
          <span className="who">{email}</span>
          {link}
          <ActionButton look="quiet" action={() => withReceipts(() => latchkey.signOut())}>
            {t('common.signOut')}
          </ActionButton>
        </div>
      </header>
      <div className="shell-body">
        <nav aria-label={name}>
          {sections.map((section) => (
            <Link
              key={section.path}
              href={to(section.path)}
              aria-current={section === current ? 'page' : undefined}
            >
              <Icon name={section.icon} />
              {section.name}
            </Link>
          ))}
        </nav>
        <main>
          <current.View />
          {footer}
        </main>
      </div>
    </div>
  );
}
