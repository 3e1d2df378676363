import { type ComponentProps, useState } from 'react';
import { explain } from '../words/errors';
import { Cancelled } from './cancelled';
import { toast } from './toasts';

export interface ButtonProps extends ComponentProps<'button'> {
  look?: 'plain' | 'primary' | 'danger' | 'caution' | 'quiet';
  isBusy?: boolean;
}

/** A busy button is not `disabled`, which would throw the keyboard's focus away. */
export function Button({ look = 'plain', isBusy = false, onClick, ...props }: ButtonProps) {
  return (
    <button
      type="button"
      className={`button ${look}`}
      aria-disabled={isBusy || undefined}
      onClick={isBusy ? (event) => event.preventDefault() : onClick}
      {...props}
    />
  );
}

/** Acts at once, with no form around it to show a failure in. */
export function ActionButton({ action, ...props }: ButtonProps & { action: () => Promise<void> }) {
  const [isBusy, setBusy] = useState(false);
  const run = async () => {
    setBusy(true);
    try {
      await action();
    } catch (error) {
      if (!(error instanceof Cancelled)) toast(explain(error), 'bad');
    }
    setBusy(false);
  };
  return <Button {...props} isBusy={isBusy} onClick={() => void run()} />;
}
