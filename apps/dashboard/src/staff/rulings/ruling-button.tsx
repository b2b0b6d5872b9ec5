import { useState, type ReactNode } from 'react';
import type { Body, RulingEffect, StaffRuling, TotalChange } from '@roundcall/routes';
import { send, useReply } from '../../api/routes.js';
import { useAction } from '../../api/use-api.js';
import { Dialog } from '../../ui/ask.js';
import { Field, Form } from '../../ui/form.js';
import { formatNumber, formatSigned, plural } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Table, type Column } from '../../ui/table.js';
import { TeamName } from '../pickers.js';
import { readTeamList } from './team-list.js';
import './rulings.css';

/** What the form starts with. */
interface Start {
  from?: number;
  to?: number;
  team?: string;
  service?: string;
}

type Request = Body<'POST /rulings'>;

const meanings: Record<StaffRuling['as'], string> = {
  void: 'Void: it counts as not judged',
  up: 'Up: it earns all that it was worth',
  down: 'Down: it earns nothing, and counts toward a penalty',
};

const changeColumns: Column<TotalChange>[] = [
  { title: 'Team', cell: ({ team }) => <TeamName team={team} /> },
  { title: 'Before', numeric: true, cell: ({ before }) => formatNumber(before) },
  { title: 'After', numeric: true, cell: ({ after }) => formatNumber(after) },
  { title: 'Change', numeric: true, cell: ({ before, after }) => formatSigned(after - before) },
];

export const spanText = ({ from, to }: { from: number; to: number }): string =>
  from === to ? `${from}` : `${from} to ${to}`;

function TotalChanges({ changes }: { changes: TotalChange[] }): ReactNode {
  return (
    <Table
      label="Totals that change"
      rows={changes}
      rowKey={({ team }) => team}
      columns={changeColumns}
      pageSize={8}
      empty="No total changes"
    />
  );
}

function requestOf(form: HTMLFormElement): Request {
  const data = new FormData(form);
  const text = (name: string): string => data.get(name) as string;
  const bound = (name: string): number | string =>
    text('unit') === 'time' ? new Date(text(name)).toISOString() : Number(text(name));
  const services = data.getAll('services') as string[];
  return {
    from: bound('from'),
    to: bound('to'),
    teams: readTeamList(text('teams')),
    services: services.length > 0 ? services : undefined,
    as: text('as') as Request['as'],
    reason: text('reason'),
  };
}

function RulingFields({ from, to, team, service }: Start): ReactNode {
  const [unit, setUnit] = useState('round');
  const names = useReply('GET /competition').data?.services.map(({ name }) => name) ?? [];
  const bound = (name: string, round: number | undefined): ReactNode => (
    <Field label={name === 'from' ? 'From' : 'To'} grow key={unit + name}>
      {unit === 'time' ? (
        <input name={name} type="datetime-local" step={1} required />
      ) : (
        <input name={name} type="number" min={1} required defaultValue={round} />
      )}
    </Field>
  );
  return (
    <>
      <div className="row ruled-span">
        <Field label="Choose by">
          <select name="unit" value={unit} onChange={({ target }) => setUnit(target.value)}>
            <option value="round">Round</option>
            <option value="time">Time</option>
          </select>
        </Field>
        {bound('from', from)}
        {bound('to', to)}
      </div>
      <Field label="Teams" hint="Numbers, such as 1, 4-6. Leave it empty for every team.">
        <input name="teams" autoComplete="off" defaultValue={team} />
      </Field>
      <fieldset className="ruled-services">
        <legend>Services, or none for every service</legend>
        {[...new Set([...names, ...(service ? [service] : [])])].map((name) => (
          <label key={name}>
            <input type="checkbox" name="services" value={name} defaultChecked={name === service} /> {name}
          </label>
        ))}
      </fieldset>
      <Field label="Each slot counts as">
        <select name="as">
          {Object.entries(meanings).map(([as, meaning]) => (
            <option key={as} value={as}>
              {meaning}
            </option>
          ))}
        </select>
      </Field>
      <Field label="Reason" hint="The teams see it in their statements.">
        <input name="reason" required autoComplete="off" />
      </Field>
    </>
  );
}

function RulingSteps({ close, ...start }: Start & { close: () => void }): ReactNode {
  const preview = useAction(
    async (form: HTMLFormElement): Promise<{ request: Request; effect: RulingEffect }> => {
      const request = requestOf(form);
      return { request, effect: await send('POST /rulings', { body: { ...request, preview: true } }) };
    },
  );
  const rule = useAction((body: Request) => send('POST /rulings', { body }).then(close));
  const other = (text: string, onClick: () => void): ReactNode => (
    <button type="button" onClick={onClick}>
      {text}
    </button>
  );
  const { request, effect } = preview.result ?? {};
  return (
    <>
      <div hidden={effect !== undefined}>
        <Form
          action={preview}
          submit={preview.busy ? 'Working it out…' : 'Preview'}
          onSubmit={(_, form) => preview.run(form)}
          beside={other('Cancel', close)}
        >
          <RulingFields {...start} />
        </Form>
      </div>
      {request && effect && (
        <Form
          action={rule}
          submit={rule.busy ? 'Ruling…' : 'Make the ruling'}
          // Rounds that close meanwhile stay out, so that staff get what they were shown.
          onSubmit={() => rule.run({ ...request, from: effect.from, to: effect.to })}
          beside={other('Back', preview.reset)}
        >
          <div
            tabIndex={-1}
            className="ruled-summary"
            ref={(summary) =>
              void (summary?.closest('form')?.contains(document.activeElement) || summary?.focus())
            }
          >
            <Notice>
              {plural(effect.slots, 'slot')} in {effect.from === effect.to ? 'round' : 'rounds'}{' '}
              {spanText(effect)} will count as {request.as}. The results stay on record, and you can undo
              this.
            </Notice>
          </div>
          {request.as === 'void' && (
            <p className="muted">
              A void earns as the team’s last judged round did, or nothing if it is void for every team.
            </p>
          )}
          <TotalChanges changes={effect.changes} />
        </Form>
      )}
    </>
  );
}

/** The dialog for a ruling. It always shows how the totals would change before it changes them. */
export function RulingButton({
  label = 'Rule…',
  look,
  ...start
}: Start & { label?: string; look?: 'primary' }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button type="button" className={look} aria-haspopup="dialog" onClick={() => setOpen(true)}>
        {label}
      </button>
      {open && (
        <Dialog title="Make a ruling" onClose={() => setOpen(false)}>
          {(close) => <RulingSteps {...start} close={close} />}
        </Dialog>
      )}
    </>
  );
}
