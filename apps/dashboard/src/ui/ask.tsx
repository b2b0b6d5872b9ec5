import { useEffect, useId, useRef, useState, type ReactNode } from 'react';
import { createPortal } from 'react-dom';
import { useAction } from '../api/use-api.js';
import { Form, type Fields } from './form.js';

interface DialogProps {
  title: string;
  onClose: () => void;
  children: (close: () => void) => ReactNode;
}

/** The browser's own modal, which holds the focus, closes on Escape and hands the focus back. */
export function Dialog({ title, onClose, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    if (!dialog.current?.open) dialog.current?.showModal();
  }, []);
  return createPortal(
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <div className="stack">
        <h2 id={id}>{title}</h2>
        {children(() => dialog.current?.close())}
      </div>
    </dialog>,
    document.body,
  );
}

interface AskProps<Reply> {
  /** The text of the button that opens it. */
  label: string;
  title: string;
  submit?: string;
  look?: 'primary' | 'danger';
  act: (fields: Fields) => Promise<Reply>;
  /** What to show afterwards. If it gives nothing, the dialog closes. */
  done?: (reply: Reply) => ReactNode;
  children?: ReactNode;
}

function Question<Reply>({
  label,
  submit = label,
  look,
  act,
  done,
  close,
  children,
}: AskProps<Reply> & { close: () => void }): ReactNode {
  const action = useAction(async (fields: Fields) => {
    const reply = await act(fields);
    return done?.(reply) || void close();
  });
  if (action.result) {
    return (
      <>
        {action.result}
        <div className="row">
          <button autoFocus onClick={close}>
            Done
          </button>
        </div>
      </>
    );
  }
  const cancel = (
    <button type="button" onClick={close}>
      Cancel
    </button>
  );
  return (
    <Form action={action} submit={submit} danger={look === 'danger'} onSubmit={action.run} beside={cancel}>
      {children}
    </Form>
  );
}

/** A button that asks before it acts. Its children explain, and may hold named fields. */
export function Ask<Reply>(props: AskProps<Reply>): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        className={props.look}
        title={props.title}
        aria-haspopup="dialog"
        onClick={() => setOpen(true)}
      >
        {props.label}
      </button>
      {open && (
        <Dialog title={props.title} onClose={() => setOpen(false)}>
          {(close) => <Question {...props} close={close} />}
        </Dialog>
      )}
    </>
  );
}
