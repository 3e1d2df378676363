import { useEffect, useState } from 'react';
import { t } from '../words/messages';
import { ago, dateAndTime } from '../words/quantities';

function useNow(everyMs: number): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return now;
}

/** "3 minutes ago", kept up to date. */
export function Ago({ time }: { time: string }) {
  const seconds = (useNow(15_000) - Date.parse(time)) / 1000;
  return (
    <time dateTime={time} title={dateAndTime(time)}>
      {seconds < 60 ? t('time.justNow') : ago(seconds)}
    </time>
  );
}
