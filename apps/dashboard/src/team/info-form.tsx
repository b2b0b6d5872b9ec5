import { useState, type ChangeEvent, type ReactNode } from 'react';
import type { InfoField } from '@roundcall/routes';
import { send } from '../api/routes.js';
import { refresh, useAction } from '../api/use-api.js';
import { Ask } from '../ui/ask.js';
import { Field, Form } from '../ui/form.js';
import { Notice } from '../ui/notice.js';
import { Card } from '../ui/page.js';

export function InfoForm({ team, fields }: { team: number; fields: InfoField[] }): ReactNode {
  // Only edited keys are sent, so that two teammates do not undo each other.
  const [edits, setEdits] = useState(new Map<string, string>());
  const patch = async (values: [string, string | null][]): Promise<number> => {
    const { fromRound } = await send('PATCH /teams/:team/info', { team, body: Object.fromEntries(values) });
    await refresh();
    setEdits(new Map());
    return fromRound;
  };
  const save = useAction(async () => {
    const values = [...edits].filter(
      ([key, value]) => value !== '' || !fields.find((field) => field.key === key)?.secret,
    );
    if (values.length === 0) throw new Error('Change a setting first.');
    return patch(values);
  });
  return (
    <Card
      title="Settings"
      actions={
        <Ask
          label="Restore"
          title="Restore every setting?"
          act={() => patch(fields.map(({ key }) => [key, null]))}
        >
          <p>Each setting gets the value that staff gave it, from the next round.</p>
        </Ask>
      }
    >
      <Form action={save} submit="Save settings" onSubmit={() => save.run()}>
        <div className="columns">
          {fields.map(({ key, value, secret, choices }) => {
            const control = {
              value: edits.get(key) ?? value,
              onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
                setEdits(new Map(edits).set(key, target.value)),
            };
            return (
              <Field key={key} label={key} hint={secret && 'It is never shown. Leave it empty to keep it.'}>
                {choices ? (
                  <select {...control}>
                    {[...new Set([...choices, value])].map((choice) => (
                      <option key={choice} value={choice} disabled={!choices.includes(choice)}>
                        {choice || 'Choose…'}
                      </option>
                    ))}
                  </select>
                ) : (
                  <input
                    {...control}
                    type={secret ? 'password' : 'text'}
                    autoComplete={secret ? 'new-password' : 'off'}
                  />
                )}
              </Field>
            );
          })}
        </div>
        {save.result !== undefined && edits.size === 0 && (
          <Notice tone="good">Saved, and in use from round {save.result}.</Notice>
        )}
      </Form>
    </Card>
  );
}
