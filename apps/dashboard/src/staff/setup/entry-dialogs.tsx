// The buttons that add, edit and retire a team or a service.
import { useEffect, useState, type ComponentType, type ReactNode } from 'react';
import type { Reply } from '@roundcall/routes';
import type { ApiError } from '../../api/client.js';
import { send, useReply } from '../../api/routes.js';
import { Ask } from '../../ui/ask.js';
import type { Fields } from '../../ui/form.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import type { Values } from '../../ui/schema-form/schema.js';

export interface EntryFieldsProps {
  forms: Reply<'GET /competition/forms'>;
  value: Values;
  onChange: (value: Values) => void;
  /** A stored entry keeps the number or the name that identifies it. */
  isNew: boolean;
}

export interface EntryKind {
  list: 'teams' | 'services';
  noun: string;
  Fields: ComponentType<EntryFieldsProps>;
}

/** It hands its value to the dialog's form as one hidden field. */
function Draft({ kind, initial, isNew }: { kind: EntryKind; initial: Values; isNew: boolean }): ReactNode {
  const [value, setValue] = useState(initial);
  return (
    <Loaded query={useReply('GET /competition/forms')}>
      {(forms) => (
        <>
          <kind.Fields forms={forms} value={value} onChange={setValue} isNew={isNew} />
          <input
            type="hidden"
            name="body"
            value={JSON.stringify({ entry: value, was: isNew ? undefined : initial })}
          />
        </>
      )}
    </Loaded>
  );
}

/** Read once, and never from the cache, since the save is refused if the entry is no longer this. */
function StoredDraft({ kind, id }: { kind: EntryKind; id: string | number }): ReactNode {
  const [query, setQuery] = useState<{ data: Values | undefined; error: ApiError | null }>({
    data: undefined,
    error: null,
  });
  const { list } = kind;
  useEffect(() => {
    send('GET /competition/entries/:list/:id', { list, id }).then(
      ({ entry }) => setQuery({ data: entry, error: null }),
      (error: ApiError) => setQuery({ data: undefined, error }),
    );
  }, [list, id]);
  return <Loaded query={query}>{(entry) => <Draft kind={kind} initial={entry} isNew={false} />}</Loaded>;
}

const bodyOf = ({ body = '{}' }: Fields): { entry: Values } => JSON.parse(body) as { entry: Values };

function outcome({ changes, warnings }: Reply<'POST /competition/entries/:list'>): ReactNode {
  return (
    <>
      <Notice tone="good">
        {changes.length > 0
          ? [...changes, 'It takes effect from the next round.'].join('\n')
          : 'Nothing changed.'}
      </Notice>
      {warnings.length > 0 && <Notice tone="warn">{warnings.join('\n')}</Notice>}
    </>
  );
}

export function AddEntry({ kind, initial = {} }: { kind: EntryKind; initial?: Values }): ReactNode {
  return (
    <Ask
      label={`Add a ${kind.noun}`}
      title={`Add a ${kind.noun}`}
      submit="Add"
      look="primary"
      act={(fields) => send('POST /competition/entries/:list', { list: kind.list, body: bodyOf(fields) })}
      done={outcome}
    >
      <Draft kind={kind} initial={initial} isNew />
    </Ask>
  );
}

interface EntryProps {
  kind: EntryKind;
  id: string | number;
  name: string;
}

export function EditEntry({ kind, id, name }: EntryProps): ReactNode {
  return (
    <Ask
      label="Edit"
      title={`Edit ${name}`}
      submit="Save"
      act={(fields) =>
        send('PUT /competition/entries/:list/:id', { list: kind.list, id, body: bodyOf(fields) })
      }
      done={outcome}
    >
      <StoredDraft kind={kind} id={id} />
    </Ask>
  );
}

export function RetireEntry({ kind, id, name, children }: EntryProps & { children: ReactNode }): ReactNode {
  return (
    <Ask
      label="Retire"
      title={`Retire ${name}?`}
      look="danger"
      act={() => send('DELETE /competition/entries/:list/:id', { list: kind.list, id })}
    >
      <p>{children}</p>
    </Ask>
  );
}
