import { type ReactNode, useEffect, useId, useRef } from 'react';
import { TENANT } from '../api/addresses';
import { meta } from '../api/meta';
import { rich } from '../words/messages';
import { Icon, type IconName } from './icon';
import logo from './logo.svg';

/** The tenant's own, where it has them. */
const BRAND = { name: meta('brand-name'), logo: meta('brand-logo') };
const NAME = BRAND.name || 'Latchkey';

interface Titled {
  title: string;
  text?: ReactNode;
  action?: ReactNode;
  children?: ReactNode;
}

export function Brand() {
  return (
    <span className="brand">
      {BRAND.logo ? (
        <img src={BRAND.logo} alt="" className="brand-logo" />
      ) : (
        !BRAND.name && <img src={logo} alt="" width="26" height="26" />
      )}
      <bdi className="brand-name">{NAME}</bdi>
      {TENANT !== 'default' && !BRAND.name && <Badge>{TENANT}</Badge>}
    </span>
  );
}

/** Takes focus, unless a field already has it, so that screen readers announce the new page. */
function Title({ children }: { children: string }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${children} · ${NAME}`;
    scrollTo(0, 0);
    if (!(document.activeElement instanceof HTMLInputElement)) heading.current?.focus();
  }, [children]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}

export function Page({ title, text, action, children }: Titled) {
  return (
    <>
      <div className="page-heading">
        <div>
          <Title>{title}</Title>
          {text && <p>{text}</p>}
        </div>
        {action}
      </div>
      {children}
    </>
  );
}

/** A page that is one card in the middle, for someone who is not signed in. */
export function Doorway({
  title,
  text,
  action,
  footer,
  children,
}: Titled & { footer?: ReactNode }) {
  return (
    <main className="doorway">
      <Brand />
      <div className="card">
        <div className="dialog-heading">
          <Title>{title}</Title>
          {text && <p>{text}</p>}
        </div>
        {children}
      </div>
      {action && <p className="aside">{action}</p>}
      {footer}
    </main>
  );
}

export function Card({ title, text, action, children }: Titled) {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <div className="card-heading">
        <div>
          <h2 id={id}>{title}</h2>
          {text && <p>{text}</p>}
        </div>
        {action}
      </div>
      {children}
    </section>
  );
}

interface RowProps extends Omit<Titled, 'title'> {
  icon: IconName;
  tone?: 'warn' | 'accent';
  title: ReactNode;
  badges?: ReactNode;
}

/** One item of a `<ul className="rows">`. */
export function Row({ icon, tone, title, badges, text, action, children }: RowProps) {
  return (
    <li className="row">
      <span className={`tile ${tone ?? ''}`}>
        <Icon name={icon} />
      </span>
      <div className="row-words">
        <div className="row-title">
          <bdi>{title}</bdi>
          {badges}
        </div>
        {text && <p>{text}</p>}
      </div>
      {action && <div className="row-action">{action}</div>}
      {children}
    </li>
  );
}

export function Badge(props: { tone?: 'accent' | 'good' | 'warn' | 'bad'; children: ReactNode }) {
  return <span className={`badge ${props.tone ?? ''}`}>{props.children}</span>;
}

/** A list of names and values. Entries with no value are left out. */
export function Facts({ of }: { of: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(of).map(
        ([name, value]) =>
          value && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

/** The server adds this meta tag when the city data is DB-IP's. */
const USES_DB_IP = meta('city-data') === 'db-ip';

/** The attribution that the location data's licences require wherever places are shown. */
export function PlaceCredit() {
  return (
    <p className="credit">
      {rich(USES_DB_IP ? 'layout.cityCredit' : 'layout.countryCredit', {
        cities: (
          <a href="https://db-ip.com" lang="en">
            IP Geolocation by DB-IP
          </a>
        ),
        countries: <a href="https://www.nro.net/">nro.net</a>,
        licence: <a href="https://creativecommons.org/licenses/by/4.0/">CC BY 4.0</a>,
      })}
    </p>
  );
}
