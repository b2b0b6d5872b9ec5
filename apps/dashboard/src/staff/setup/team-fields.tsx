import type { ReactNode } from 'react';
import { MoreFields, SchemaFields } from '../../ui/schema-form/schema-fields.js';
import type { Schema } from '../../ui/schema-form/schema.js';
import type { EntryFieldsProps, EntryKind } from './entry-dialogs.js';

const first = ['number', 'name', 'shortName', 'info'];

function TeamFields({ forms, isNew, ...editing }: EntryFieldsProps): ReactNode {
  const schema: Schema = forms.team;
  const others = Object.keys(schema.properties ?? {}).filter((key) => !first.includes(key));
  return (
    <>
      <SchemaFields schema={schema} keys={first.slice(isNew ? 0 : 1)} {...editing} />
      <MoreFields>
        <SchemaFields schema={schema} keys={others} {...editing} />
      </MoreFields>
    </>
  );
}

export const teamEntry: EntryKind = { list: 'teams', noun: 'team', Fields: TeamFields };
