import { useState, type ReactNode } from 'react';
import type { Role } from '../../api/session.js';
import { Field, type Fields } from '../../ui/form.js';
import { TeamPicker } from '../pickers.js';

const roles: Record<Role, string> = {
  blue: "Sees its own team's errors, and submits its passwords.",
  red: 'Sees every status, but no errors, logs or credentials.',
  judge: 'Grades, decides and announces, and sees statuses and totals.',
  staff: 'May do everything.',
  agent: 'May only post metrics, events and service checks.',
};

export const roleOf = ({ role, team }: Fields): { role: Role; team: number | null } => ({
  role: role as Role,
  team: team ? Number(team) : null,
});

export function RoleFields({ role: first, team }: { role: Role; team?: number | null }): ReactNode {
  const [role, setRole] = useState(first);
  return (
    <>
      <Field label="Role" hint={roles[role]}>
        <select name="role" value={role} onChange={({ target }) => setRole(target.value as Role)}>
          {Object.keys(roles).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </Field>
      {role === 'blue' && <TeamPicker defaultValue={team ?? ''} />}
    </>
  );
}
