import { t } from '../words/messages';
import { calendarDay, number } from '../words/quantities';

interface DayChartProps {
  /** What is counted, such as "Sign-ins". */
  name: string;
  days: { date: string; count: number }[];
  tone?: 'accent' | 'muted' | 'warn';
}

/** A bar chart, with the same figures in a table for screen readers. */
export function DayChart({ name, days, tone = 'accent' }: DayChartProps) {
  const top = roundTop(Math.max(...days.map(({ count }) => count)));
  const marked = [days[0], days[Math.floor(days.length / 2)], days.at(-1)];
  return (
    <div className={`chart ${tone}`}>
      <div className="chart-scale" aria-hidden>
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{number(value)}</span>
        ))}
      </div>
      <div className="chart-bars" aria-hidden>
        {days.map(({ date, count }) => (
          <div key={date} data-tip={`${calendarDay(date)}: ${number(count)}`}>
            {count > 0 && <div style={{ height: `${(100 * count) / top}%` }} />}
          </div>
        ))}
      </div>
      <div className="chart-days" aria-hidden>
        {marked.map((day, index) => day && <span key={index}>{calendarDay(day.date)}</span>)}
      </div>
      <div className="unseen">
        <table>
          <caption>{t('charts.nameByDay', { name })}</caption>
          <tbody>
            {days.map(({ date, count }) => (
              <tr key={date}>
                <th scope="row">{calendarDay(date)}</th>
                <td>{count}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}

/**
 * The axis maximum: a round number, at least `value`, and even so that the midpoint is an integer.
 */
function roundTop(value: number): number {
  const step = 2 * 10 ** Math.floor(Math.log10(Math.max(value / 2, 1)));
  return Math.max(Math.ceil(value / step), 1) * step;
}

/** Shows the top five of `items`, which must be sorted by descending count. */
export function Ranking({ title, items }: { title: string; items: [string, number][] }) {
  return (
    <div className="ranking">
      <h3>{title}</h3>
      <ul>
        {items.slice(0, 5).map(([name, count]) => (
          <li key={name}>
            <span>{name}</span>
            <span>{number(count)}</span>
          </li>
        ))}
      </ul>
    </div>
  );
}

export function PeriodPicker(props: { days: string; onChange: (days: string) => void }) {
  return (
    <select
      aria-label={t('charts.period')}
      value={props.days}
      onChange={(event) => props.onChange(event.target.value)}
    >
      {['7', '30', '90'].map((days) => (
        <option key={days} value={days}>
          {t('charts.lastDays', { days })}
        </option>
      ))}
    </select>
  );
}
