import { useState, type ReactNode } from 'react';
import { Field } from '../../ui/form.js';
import { MoreFields, SchemaField, SchemaFields } from '../../ui/schema-form/schema-fields.js';
import type { Schema, Values } from '../../ui/schema-form/schema.js';
import type { EntryFieldsProps, EntryKind } from './entry-dialogs.js';

const first = ['name', 'type', 'host', 'port', 'points'];
const logins = [
  { title: 'None', keys: [] },
  { title: "One from the team's pool", keys: ['pool'] },
  { title: 'The same for every team', keys: ['username', 'password'] },
  { title: "From the team's info", keys: ['info'] },
];

const withChoices = (schema: Schema | undefined, key: string, choices: string[]): Schema => ({
  ...schema,
  properties: { ...schema?.properties, [key]: { ...schema?.properties?.[key], enum: choices } },
});

function Login({ forms, value, onChange }: Omit<EntryFieldsProps, 'isNew'>): ReactNode {
  const given = (value.credentials ?? {}) as Values;
  const [chosen, choose] = useState(
    Math.max(
      0,
      logins.findIndex(({ keys }) => keys.some((key) => key in given)),
    ),
  );
  const { keys = [] } = logins[chosen] ?? {};
  const schema = withChoices((forms.service as Schema).properties?.credentials, 'pool', forms.pools);
  const isNeeded = forms.types.find(({ name }) => name === value.type)?.needsCredentials;
  return (
    <fieldset className="schema-group">
      <legend>Credentials</legend>
      <Field label="Login" hint={isNeeded && 'This type needs one.'}>
        <select
          value={chosen}
          onChange={({ target }) => {
            choose(Number(target.value));
            onChange({ ...value, credentials: undefined });
          }}
        >
          {logins.map(({ title }, index) => (
            <option key={title} value={index}>
              {title}
            </option>
          ))}
        </select>
      </Field>
      {keys.length > 0 && (
        <SchemaFields
          schema={{ ...schema, required: keys.length === 1 ? keys : [] }}
          keys={keys}
          value={given}
          onChange={(credentials) => onChange({ ...value, credentials })}
        />
      )}
    </fieldset>
  );
}

/** Any type's options may list sets of themselves. One that a set or a team's override gives may be left out. */
function withSets({ required, ...options }: Schema): Schema {
  if (!options.properties) return options;
  const oneOf = {
    type: 'array',
    items: options,
    description: 'Sets of options. Each round lays one over the rest.',
  };
  return { ...options, properties: { ...options.properties, oneOf } };
}

function ServiceFields({ forms, isNew, value, onChange }: EntryFieldsProps): ReactNode {
  const schema = withChoices(
    forms.service,
    'type',
    forms.types.map(({ name }) => name),
  );
  const optionsOf = (type: unknown): Schema | undefined =>
    forms.types.find(({ name }) => name === type)?.options;
  const options = optionsOf(value.type);
  const others = Object.keys(schema.properties ?? {}).filter(
    (key) => ![...first, 'credentials', 'options'].includes(key),
  );
  // Of the options, those that a new type shares with the old one stay.
  const change = (next: Values): void => {
    const known = optionsOf(next.type)?.properties ?? {};
    const shared = Object.entries((next.options ?? {}) as Values).filter(([key]) => key in known);
    onChange(next.type === value.type ? next : { ...next, options: Object.fromEntries(shared) });
  };
  return (
    <>
      <SchemaFields schema={schema} keys={first.slice(isNew ? 0 : 1)} value={value} onChange={change} />
      <Login forms={forms} value={value} onChange={onChange} />
      {options && (
        <SchemaField
          key={String(value.type)}
          label={`Options of ${String(value.type)}`}
          schema={withSets({ ...options, type: 'object' })}
          value={value.options}
          onChange={(next) => onChange({ ...value, options: next })}
        />
      )}
      <MoreFields>
        <SchemaFields schema={schema} keys={others} value={value} onChange={onChange} />
      </MoreFields>
    </>
  );
}

export const serviceEntry: EntryKind = { list: 'services', noun: 'service', Fields: ServiceFields };
