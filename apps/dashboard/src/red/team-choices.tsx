import type { ReactNode } from 'react';
import { useReply } from '../api/routes.js';
import { labelOf } from './finding-parts.js';
import './choices.css';

export function Choices<Value extends string | number>({
  legend,
  options,
  chosen,
  onChange,
  children,
}: {
  legend: string;
  options: { value: Value; label: string }[];
  chosen: Value[];
  onChange: (chosen: Value[]) => void;
  children?: ReactNode;
}): ReactNode {
  return (
    <fieldset className="choices">
      <legend>{legend}</legend>
      {children}
      <div>
        {options.map(({ value, label }) => (
          <label key={value}>
            <input
              type="checkbox"
              checked={chosen.includes(value)}
              onChange={({ target }) =>
                onChange(target.checked ? [...chosen, value] : chosen.filter((other) => other !== value))
              }
            />
            <bdi>{label}</bdi>
          </label>
        ))}
      </div>
    </fieldset>
  );
}

export function TeamChoices(props: { chosen: number[]; onChange: (teams: number[]) => void }): ReactNode {
  const teams = useReply('GET /targets').data?.teams ?? [];
  const options = teams.map((team) => ({ value: team.number, label: labelOf(team) }));
  return (
    <Choices legend="Teams" options={options} {...props}>
      <p className="row">
        <button type="button" onClick={() => props.onChange(teams.map(({ number }) => number))}>
          All
        </button>
        <button type="button" onClick={() => props.onChange([])}>
          None
        </button>
        <span className="muted">{props.chosen.length} chosen</span>
      </p>
    </Choices>
  );
}
