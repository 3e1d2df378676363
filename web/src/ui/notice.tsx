import type { ReactNode } from 'react';
import { Icon } from './icon';

interface Props {
  tone?: 'info' | 'warn' | 'bad';

  children: ReactNode;
}

export function Notice({ tone = 'info', children }: Props) {
  return (
    <div className={`notice ${tone}`}>
      <Icon name={tone === 'info' ? 'info' : 'warning'} />
      <p role={tone === 'bad' ? 'alert' : 'status'}>{children}</p>
    </div>
  );
}
