import { useState } from 'react';
import { t } from '../words/messages';
import { Button } from './button';

/** `what` tells a screen reader's user which of several buttons this is. */
export function CopyButton({ text, what }: { text: string; what?: string }) {
  const [label, setLabel] = useState(t('copyButton.copy'));
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setLabel(t('copyButton.copied'));
    } catch {
      setLabel(t('copyButton.selectItToCopy'));
    }
  }
  return (
    <Button aria-live="polite" onClick={() => void copy()}>
      {label}
      {what && <span className="unseen">: {what}</span>}
    </Button>
  );
}
