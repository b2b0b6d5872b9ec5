import { useState, type ReactNode } from 'react';
import type { SheetEntry } from '@roundcall/routes';
import { send } from '../../api/routes.js';
import { useAction } from '../../api/use-api.js';
import { Choice, Field, Form, type Fields } from '../../ui/form.js';
import { plural } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Card, Page } from '../../ui/page.js';
import { saveCsv } from '../../ui/save-csv.js';
import { TeamPicker } from '../pickers.js';
import { isLoopback } from './sheet-address.js';
import './sheet.css';

function Slip({
  competition,
  entry,
  address,
}: {
  competition: string;
  entry: SheetEntry;
  address: string;
}): ReactNode {
  return (
    <li>
      <p className="muted">
        {competition} · team {entry.team}
      </p>
      <h2>{entry.teamName}</h2>
      <dl>
        <dt>Sign in at</dt>
        <dd>{address}</dd>
        <dt>Username</dt>
        <dd>
          <code>{entry.username}</code>
        </dd>
        <dt>Password</dt>
        <dd>
          <code>{entry.password}</code>
        </dd>
      </dl>
    </li>
  );
}

export default function SheetPage(): ReactNode {
  const [address, setAddress] = useState(`${location.origin}/login`);
  const [sheet, setSheet] = useState<{ competition: string; entries: SheetEntry[] }>({
    competition: '',
    entries: [],
  });
  const generate = useAction(async ({ team, reset }: Fields) => {
    const { competition, entries } = await send('POST /users/sheet', {
      body: { teams: team ? [Number(team)] : undefined, reset: reset !== undefined },
    });
    // Passwords are shown only once, so a second run must not wipe the slips that still hold.
    const kept = sheet.entries.filter((old) => !entries.some(({ username }) => username === old.username));
    setSheet({ competition, entries: [...kept, ...entries].sort((a, b) => a.team - b.team) });
    return entries.length;
  });
  const download = (): void =>
    saveCsv(
      'passwords.csv',
      ['team', 'name', 'username', 'password', 'address'],
      sheet.entries.map(({ team, teamName, username, password }) => [
        team,
        teamName,
        username,
        password,
        address,
      ]),
    );
  return (
    <div className="sheet">
      <Page
        title="Password sheet"
        lead="Generate the teams' logins for these pages, print them, and cut them into slips."
      >
        <Card>
          <Form action={generate} submit="Generate passwords" onSubmit={generate.run}>
            <div className="row">
              <TeamPicker all="Every team" />
              <Field label="Address to print" grow>
                <input value={address} onChange={({ target }) => setAddress(target.value)} />
              </Field>
            </div>
            {isLoopback(address) && (
              <Notice tone="warn">
                This is a loopback address, which works only on the machine that runs roundcall. Write the one
                that teams will use. <code>roundcall up --host 0.0.0.0</code> prints it.
              </Notice>
            )}
            <Choice
              name="reset"
              label="Replace existing passwords"
              hint="Their old passwords stop working. Otherwise only teams with no user get a slip."
            />
          </Form>
        </Card>
        {generate.result === 0 && (
          <Notice>
            Each of those teams has a user already. To give them new passwords, tick “Replace existing
            passwords”.
          </Notice>
        )}
        {sheet.entries.length > 0 && (
          <>
            <div className="row">
              <button className="primary" onClick={() => print()}>
                Print {plural(sheet.entries.length, 'slip')}
              </button>
              <button onClick={download}>Download CSV</button>
              <Notice tone="warn">
                Print or download before you leave this page. The passwords are not shown again.
              </Notice>
            </div>
            <ul className="slips">
              {sheet.entries.map((entry) => (
                <Slip key={entry.username} competition={sheet.competition} entry={entry} address={address} />
              ))}
            </ul>
          </>
        )}
      </Page>
    </div>
  );
}
