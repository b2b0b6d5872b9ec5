import type { ReactNode } from 'react';
import { Field } from '../form.js';
import { fixedChoices, valueOfText, type Schema } from './schema.js';

export interface FieldProps {
  label: string;
  schema: Schema;
  value: unknown;
  /** Undefined leaves the key out. */
  onChange: (value: unknown) => void;
  required?: boolean;
}

const nameOf = (choice: unknown): string =>
  choice === true ? 'Yes' : choice === false ? 'No' : String(choice);

/** A description is written for the manual, with code between backticks. */
export const hintOf = ({ description }: Schema): ReactNode =>
  description?.split('`').map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));

/** A text, a number or a choice. */
export function ValueField({
  label,
  schema,
  branches,
  value,
  onChange,
  required,
}: FieldProps & { branches: Schema[] }): ReactNode {
  const choices = fixedChoices(branches);
  const usual =
    schema.default === undefined || typeof schema.default === 'object' ? '' : nameOf(schema.default);
  const text = String(value ?? '');
  const typed = {
    required,
    value: text,
    placeholder: usual,
    spellCheck: false,
    autoComplete: 'off',
    onChange: ({ target }: { target: { value: string } }) => onChange(valueOfText(target.value, branches)),
  };
  // A line break cannot be typed or pasted into a plain input.
  const isLong = /key$|body|text|certificate|send|query/i.test(label);
  return (
    <Field label={label} hint={hintOf(schema)} grow>
      {choices ? (
        <select
          required={required}
          value={text}
          onChange={({ target }) => onChange(choices.find((choice) => String(choice) === target.value))}
        >
          <option value="">{usual && `Default: ${usual}`}</option>
          {[...new Set([...choices, value ?? []].flat())].map((choice) => (
            <option key={String(choice)} value={String(choice)}>
              {nameOf(choice)}
            </option>
          ))}
        </select>
      ) : isLong || text.includes('\n') ? (
        <textarea rows={1} {...typed} />
      ) : (
        <input {...typed} />
      )}
    </Field>
  );
}
