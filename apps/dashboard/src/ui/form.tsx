import { cloneElement, useId, type InputHTMLAttributes, type ReactElement, type ReactNode } from 'react';
import type { Action } from '../api/use-api.js';
import { Failure } from './notice.js';

interface FieldProps {
  label: string;
  hint?: ReactNode;
  /** Takes the rest of its row. */
  grow?: boolean;
  children: ReactElement<{ id?: string; 'aria-describedby'?: string }>;
}

export function Field({ label, hint, grow, children }: FieldProps): ReactNode {
  const id = useId();
  return (
    <div className={grow ? 'field grow' : 'field'}>
      <label htmlFor={id}>{label}</label>
      {cloneElement(children, { id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Choice({
  label,
  hint,
  ...input
}: { label: string; hint: string } & InputHTMLAttributes<HTMLInputElement>): ReactNode {
  const id = useId();
  return (
    <div className="choice">
      <input type="checkbox" id={id} aria-describedby={`${id}-hint`} {...input} />
      <div>
        <label htmlFor={id}>{label}</label>
        <small id={`${id}-hint`}>{hint}</small>
      </div>
    </div>
  );
}

/** The text of each named control. */
export type Fields = Partial<Record<string, string>>;

interface FormProps {
  action: Pick<Action, 'busy' | 'error'>;
  /** The button's text. */
  submit: string;
  onSubmit: (fields: Fields, form: HTMLFormElement) => void;
  danger?: boolean;
  /** Further buttons. */
  beside?: ReactNode;
  children?: ReactNode;
}

export function Form({ action, submit, onSubmit, danger, beside, children }: FormProps): ReactNode {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        if (!action.busy) onSubmit(Object.fromEntries(new FormData(form)) as Fields, form);
      }}
    >
      {children}
      <Failure error={action.error} />
      <div className="row">
        {/* A button that is really disabled would drop the keyboard's focus. */}
        <button className={danger ? 'primary danger' : 'primary'} aria-disabled={action.busy}>
          {submit}
        </button>
        {beside}
      </div>
    </form>
  );
}
