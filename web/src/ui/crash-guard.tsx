import { Component, type ReactNode } from 'react';
import { t } from '../words/messages';
import { Button } from './button';
import { Doorway } from './layout';

/** An error boundary. Without it, a rendering error leaves a blank page. */
export class CrashGuard extends Component<{ children: ReactNode }> {
  override state = { hasCrashed: false };

  static getDerivedStateFromError() {
    return { hasCrashed: true };
  }

  override render() {
    if (!this.state.hasCrashed) return this.props.children;
    return (
      <Doorway title={t('crashGuard.somethingWentWrong')} text={t('crashGuard.text')}>
        <Button onClick={() => location.reload()}>{t('crashGuard.reload')}</Button>
      </Doorway>
    );
  }
}
