import { hasCode } from '@latchkey/sdk';
import type { ReactNode } from 'react';
import { PASSING, type Paged, type Resource } from '../api/resources';
import { explain } from '../words/errors';
import { t } from '../words/messages';
import { span } from '../words/quantities';
import { Button } from './button';
import { Icon, type IconName } from './icon';
import { Notice } from './notice';

interface LoadProps<T> {
  of: Resource<T>;
  children: (data: T) => ReactNode;
}

/** Renders the loading and error states, so that `children` only renders the data. */
export function Load<T>({ of: resource, children }: LoadProps<T>) {
  const { data, error } = resource;
  if (data === undefined) return error ? <Failure of={resource} /> : <Skeleton />;
  return (
    <>
      {error !== undefined && (
        <div className="inset">
          <Notice tone="warn">{t('load.outOfDate', { reason: outlook(error) })}</Notice>
        </div>
      )}
      {children(data)}
    </>
  );
}

interface LoadPagesProps<Page, Item> {
  of: Paged<Page>;
  pick: (page: Page) => Item[];
  empty: ReactNode;
  children: (items: Item[]) => ReactNode;
}

export function LoadPages<Page, Item>({ of, pick, empty, children }: LoadPagesProps<Page, Item>) {
  return (
    <Load of={of}>
      {(pages) => {
        const items = pages.flatMap(pick);
        if (items.length === 0) return empty;
        return (
          <>
            {children(items)}
            {of.loadMore && (
              <div className="card-foot centred">
                <Button isBusy={of.isLoadingMore} onClick={of.loadMore}>
                  {t('load.showMore')}
                </Button>
              </div>
            )}
          </>
        );
      }}
    </Load>
  );
}

export function Empty(props: { icon: IconName; title: string; children?: ReactNode }) {
  return (
    <div className="empty">
      <span className="tile">
        <Icon name={props.icon} />
      </span>
      <strong>{props.title}</strong>
      {props.children}
    </div>
  );
}

export function Failure({ of: { error, isValidating, mutate } }: { of: Resource<unknown> }) {
  const isLimited = hasCode(error, 'rate_limited');
  return (
    <Empty
      icon={isLimited ? 'clock' : 'warning'}
      title={isLimited ? t('load.oneMoment') : t('load.failed')}
    >
      <p role="alert">{outlook(error)}</p>
      {!isLimited && (
        <Button isBusy={isValidating} onClick={() => void mutate()}>
          {t('load.tryAgain')}
        </Button>
      )}
    </Empty>
  );
}

function outlook(error: unknown): string {
  if (!hasCode(error, ...PASSING)) return explain(error);
  if (error.code !== 'rate_limited') return t('load.serverNotAnswering');
  const wait = span(error.retryAfter ?? 60, Math.ceil);
  return t('load.rateLimited', { wait });
}

function Skeleton() {
  return (
    <div className="skeleton" role="status" aria-label={t('common.loading')}>
      <div />
      <div />
      <div />
    </div>
  );
}
