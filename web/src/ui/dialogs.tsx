import { createContext, type ReactNode, use, useEffect, useId, useRef } from 'react';
import { t } from '../words/messages';
import { Button, type ButtonProps } from './button';
import { Form, type Read, Submit } from './form';
import { createList } from './store';

const dialogs = createList<{ content: ReactNode; onClosed: () => void }>();

const Frame = createContext<{ titleId: string; close: () => void } | undefined>(undefined);

/** Shows `content` above everything else, other dialogs too. Resolves when it closes. */
export function openDialog(content: ReactNode): Promise<void> {
  return new Promise((onClosed) => dialogs.add({ content, onClosed }));
}

/** Renders the open dialogs. Clears them on unmount, so that no dialog outlives its session. */
export function Dialogs() {
  useEffect(() => dialogs.clear, []);
  return dialogs.useItems().map(({ key, content, onClosed }) => (
    <Modal
      key={key}
      onClosed={() => {
        dialogs.remove(key);
        onClosed();
      }}
    >
      {content}
    </Modal>
  ));
}

function Modal({ onClosed, children }: { onClosed: () => void; children: ReactNode }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => dialog.current?.showModal(), []);

  function handleClose() {
    onClosed();
    // The browser returns focus to the opener. If the action removed that element, focus the
    // heading.
    requestAnimationFrame(() => {
      if (document.activeElement === document.body) document.querySelector('h1')?.focus();
    });
  }

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={handleClose}>
      <Frame value={{ titleId, close: () => dialog.current?.close() }}>{children}</Frame>
    </dialog>
  );
}

function useFrame() {
  const frame = use(Frame);
  if (!frame) throw new Error('Show a dialog with openDialog().');
  return frame;
}

export function useCloseDialog(): () => void {
  return useFrame().close;
}

interface Words {
  title: string;
  text?: ReactNode;
  children?: ReactNode;
}

function Heading({ title, text }: Words) {
  return (
    <div className="dialog-heading">
      <h2 id={useFrame().titleId}>{title}</h2>
      {text && <p>{text}</p>}
    </div>
  );
}

interface FormDialogProps extends Words {
  /** The submit button's label. */
  verb: string;
  look?: ButtonProps['look'];
  /** The dialog closes when this succeeds, and shows the reason when it fails. */
  onSubmit: (read: Read) => Promise<void>;
}

/** With no fields it is a confirmation, and the focus starts on Cancel. */
export function FormDialog({ verb, look = 'primary', onSubmit, ...words }: FormDialogProps) {
  const { close } = useFrame();
  return (
    <Form onSubmit={(read) => onSubmit(read).then(close)}>
      <Heading {...words} />
      {words.children}
      <Submit look={look} beside={<Button onClick={close}>{t('common.cancel')}</Button>}>
        {verb}
      </Submit>
    </Form>
  );
}

export function MessageDialog({
  verb = t('dialogs.done'),
  look = 'primary',
  ...words
}: Words & Partial<Pick<FormDialogProps, 'verb' | 'look'>>) {
  const { close } = useFrame();
  return (
    <div className="form">
      <Heading {...words} />
      {words.children}
      <div className="form-buttons">
        <Button look={look} onClick={close}>
          {verb}
        </Button>
      </div>
    </div>
  );
}

export function DialogButton({ dialog, ...props }: ButtonProps & { dialog: ReactNode }) {
  return <Button aria-haspopup="dialog" {...props} onClick={() => void openDialog(dialog)} />;
}

interface ConfirmButtonProps extends ButtonProps, Pick<FormDialogProps, 'text' | 'verb'> {
  question: string;
  verbLook?: ButtonProps['look'];
  onConfirm: () => Promise<void>;
}

/** A button that asks for confirmation before it acts. */
export function ConfirmButton(props: ConfirmButtonProps) {
  const { question, text, verb, verbLook = 'danger', onConfirm, ...button } = props;
  const dialog = (
    <FormDialog title={question} text={text} verb={verb} look={verbLook} onSubmit={onConfirm} />
  );
  return <DialogButton {...button} dialog={dialog} />;
}
