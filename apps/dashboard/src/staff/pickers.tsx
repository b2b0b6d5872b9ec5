import type { ReactNode, SelectHTMLAttributes } from 'react';
import { Link } from 'wouter';
import { useReply } from '../api/routes.js';
import { teamLink } from '../shell/links.js';
import { Field } from '../ui/form.js';

/** `all` is the text of the empty choice. Without it, one must be chosen. */
type PickerProps = { all?: string } & SelectHTMLAttributes<HTMLSelectElement>;

export function TeamPicker({ all, ...select }: PickerProps): ReactNode {
  const teams = useReply('GET /competition').data?.teams ?? [];
  return (
    <Field label="Team">
      <select key={teams.length} name="team" required={!all} {...select}>
        <option value="">{all ?? 'Choose…'}</option>
        {teams.map(({ number, name }) => (
          <option key={number} value={number}>
            {number}: {name}
          </option>
        ))}
      </select>
    </Field>
  );
}

export function ServicePicker({ all, ...select }: PickerProps): ReactNode {
  const services = useReply('GET /competition').data?.services ?? [];
  return (
    <Field label="Service">
      <select key={services.length} name="service" required={!all} {...select}>
        <option value="">{all ?? 'Choose…'}</option>
        {services.map(({ name }) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
    </Field>
  );
}

/** A retired team has no name any more, and no page. */
export function TeamName({ team }: { team: number }): ReactNode {
  const name = useReply('GET /competition').data?.teams.find(({ number }) => number === team)?.name;
  return name === undefined ? `Team ${team}` : <Link href={teamLink(team)}>{name}</Link>;
}
