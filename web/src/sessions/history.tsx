import type { AuditPage } from '@latchkey/sdk';
import type { Paged } from '../api/resources';
import { Row } from '../ui/layout';
import { Empty, LoadPages } from '../ui/load';
import { sourceOf, tell } from '../words/events';
import { t } from '../words/messages';
import { dateAndTime } from '../words/quantities';

/** One user's events, in plain words. */
export function History({ of }: { of: Paged<AuditPage> }) {
  return (
    <LoadPages
      of={of}
      pick={(page) => page.events}
      empty={<Empty icon="list" title={t('history.nothingToShow')} />}
    >
      {(events) => (
        <ul className="rows compact">
          {events.map((event) => {
            const { text, device, icon, isAlarming } = tell(event);
            return (
              <Row
                key={event.id}
                icon={icon}
                tone={isAlarming ? 'warn' : undefined}
                title={device ? `${text}: ${device}` : text}
                text={
                  <span className="parts">
                    <time dateTime={event.occurred_at}>{dateAndTime(event.occurred_at)}</time>
                    {sourceOf(event).map((part) => (
                      <span key={part}>{part}</span>
                    ))}
                  </span>
                }
              />
            );
          })}
        </ul>
      )}
    </LoadPages>
  );
}
