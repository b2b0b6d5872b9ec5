import type { ReactNode } from 'react';
import { Empty } from '../ui/loaded.js';
import { InfoForm } from './info-form.js';
import { PasswordForm } from './password-form.js';
import { TeamPage } from './team-page.js';

export default function ChangesPage(): ReactNode {
  return (
    <TeamPage>
      {({ team: { number, pools, info } }) => (
        <>
          {pools.map((pool) => (
            <PasswordForm key={pool.name} team={number} pool={pool} />
          ))}
          {info.length > 0 && <InfoForm team={number} fields={info} />}
          {pools.length + info.length === 0 && (
            <Empty title="Nothing to change">
              This competition has no passwords or settings that a team may change.
            </Empty>
          )}
        </>
      )}
    </TeamPage>
  );
}
