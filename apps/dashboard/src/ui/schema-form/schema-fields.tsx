// Fields of any depth, made from a JSON Schema. The server checks the value, so they enforce almost nothing.
import { useState, type ReactNode } from 'react';
import { Field } from '../form.js';
import { joinMaps, kindOf, kindsOf, titleOf, type Kind, type Schema, type Values } from './schema.js';
import { hintOf, ValueField, type FieldProps } from './value-field.js';
import './schema-form.css';

const kindNames: Record<Kind, string> = { value: 'One value', list: 'A list', map: 'Named values' };

interface Row {
  id: number;
  name: string;
  value: unknown;
}

interface RowsProps {
  label: string;
  /** Of each row's value. */
  schema: Schema;
  named: boolean;
  initial: [name: string, value: unknown][];
  onChange: (rows: Row[]) => void;
}

/** The rows are kept here, since one that is half written has no place in the value yet. */
function Rows({ label, schema, named, initial, onChange }: RowsProps): ReactNode {
  const [rows, setRows] = useState(() => initial.map(([name, value], id): Row => ({ id, name, value })));
  const change = (next: Row[]): void => {
    setRows(next);
    onChange(next);
  };
  const edit = (row: Row, edits: Partial<Row>): void =>
    change(rows.map((other) => (other === row ? { ...row, ...edits } : other)));
  return (
    <>
      {rows.map((row, index) => {
        const title = named ? `Value of ${row.name || 'the new entry'}` : `${label} ${index + 1}`;
        const isRepeat = rows.findIndex(({ name }) => name === row.name) < index;
        return (
          <div className="schema-row" key={row.id}>
            {named && (
              <Field label="Key">
                <input
                  required
                  ref={(input) => input?.setCustomValidity(isRepeat ? 'Another entry has this key.' : '')}
                  value={row.name}
                  onChange={({ target }) => edit(row, { name: target.value })}
                />
              </Field>
            )}
            <SchemaField
              label={title}
              schema={schema}
              value={row.value}
              required={row.value !== ''}
              onChange={(value) => edit(row, { value })}
            />
            <button
              type="button"
              className="quiet"
              aria-label={`Remove ${named ? row.name || 'the new entry' : title}`}
              onClick={() => change(rows.filter((other) => other !== row))}
            >
              Remove
            </button>
          </div>
        );
      })}
      <button
        type="button"
        className="schema-add"
        aria-label={`Add to ${label}`}
        onClick={() => change([...rows, { id: (rows.at(-1)?.id ?? 0) + 1, name: '', value: undefined }])}
      >
        Add
      </button>
    </>
  );
}

interface FieldsProps {
  /** Of a map. */
  schema: Schema;
  value: Values;
  onChange: (value: Values) => void;
  /** The keys to show, in order. By default, all. */
  keys?: string[];
  /** False where the whole map may be left out. */
  required?: boolean;
}

/** A field for each key that a map's schema names. */
export function SchemaFields({ schema, value, onChange, keys, required = true }: FieldsProps): ReactNode {
  const { properties = {} } = schema;
  // Single values come first, so that they fill the rows.
  const isGroup = (key: string): number => Number(!kindsOf(properties[key] ?? {}).has('value'));
  return (
    <div className="schema-fields">
      {(keys ?? Object.keys(properties))
        .toSorted((a, b) => isGroup(a) - isGroup(b))
        .map((key) => (
          <SchemaField
            key={key}
            label={titleOf(key)}
            schema={properties[key] ?? {}}
            value={value[key]}
            required={required && schema.required?.includes(key)}
            onChange={(inner) => onChange({ ...value, [key]: inner })}
          />
        ))}
    </div>
  );
}

function MapFields({ label, schema, value, onChange, required }: FieldProps): ReactNode {
  const { properties, additionalProperties: others = !properties } = schema;
  const entries = Object.entries((value ?? {}) as Values);
  const isNamed = ([key]: [string, unknown]): boolean => Object.hasOwn(properties ?? {}, key);
  const change = (next: [string, unknown][]): void => {
    const filled = next.filter(([, inner]) => inner !== undefined);
    onChange(filled.length > 0 || required ? Object.fromEntries(filled) : undefined);
  };
  return (
    <>
      {properties && (
        <SchemaFields
          schema={schema}
          value={Object.fromEntries(entries)}
          required={required || entries.length > 0}
          onChange={(next) => change(Object.entries(next))}
        />
      )}
      {others && (
        <Rows
          named
          label={label}
          schema={others === true ? {} : others}
          initial={entries.filter((entry) => !isNamed(entry))}
          onChange={(rows) =>
            change([
              ...entries.filter(isNamed),
              ...rows.map(({ name, value }): [string, unknown] => [name, value ?? {}]),
            ])
          }
        />
      )}
    </>
  );
}

/** One value of any kind. Where the schema allows several kinds, a menu chooses among them. */
export function SchemaField(props: FieldProps): ReactNode {
  const { label, schema, value, onChange } = props;
  const kinds = kindsOf(schema);
  const [chosen, choose] = useState(value === undefined ? undefined : kindOf(value));
  const kind = chosen && kinds.has(chosen) ? chosen : ([...kinds.keys()][0] ?? 'value');
  const branches = kinds.get(kind) ?? [];
  const menu = kinds.size > 1 && (
    <select
      className="schema-kind"
      aria-label={`Kind of ${label}`}
      value={kind}
      onChange={({ target }) => {
        choose(target.value as Kind);
        onChange(target.value === 'list' && kind === 'value' && value !== undefined ? [value] : undefined);
      }}
    >
      {[...kinds.keys()].map((each) => (
        <option key={each} value={each}>
          {kindNames[each]}
        </option>
      ))}
    </select>
  );
  if (kind === 'value')
    return (
      <div className="schema-value">
        <ValueField {...props} branches={branches} />
        {menu}
      </div>
    );
  return (
    <fieldset className="schema-group">
      <legend>{label}</legend>
      {menu}
      {schema.description && <small>{hintOf(schema)}</small>}
      {kind === 'map' ? (
        <MapFields {...props} schema={joinMaps(branches)} />
      ) : (
        <Rows
          named={false}
          label={label}
          schema={branches[0]?.items ?? {}}
          initial={(Array.isArray(value) ? value : []).map((item) => ['', item])}
          onChange={(rows) => onChange(rows.length > 0 ? rows.map((row) => row.value ?? {}) : undefined)}
        />
      )}
    </fieldset>
  );
}

/** Fields that few need. They are made only once they are asked for, since a team's pools may be long. */
export function MoreFields({ children }: { children: ReactNode }): ReactNode {
  const [shown, setShown] = useState(false);
  return shown ? (
    children
  ) : (
    <button type="button" className="schema-add" onClick={() => setShown(true)}>
      More settings
    </button>
  );
}
