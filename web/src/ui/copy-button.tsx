import { useState } from 'react';
import { Button } from './button';

export function CopyButton({ text }: { text: string }) {
  const [label, setLabel] = useState('Copy');
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setLabel('Copied');
    } catch {
      setLabel('Select it to copy');
    }
  }
  return (
    <Button aria-live="polite" onClick={() => void copy()}>
      {label}
    </Button>
  );
}
