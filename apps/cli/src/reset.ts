import { createInterface } from 'node:readline/promises';
import { InputError } from '@roundcall/input';
import type { Reply } from '@roundcall/routes';
import { commandLine, competitionOf } from '@roundcall/store';
import { withStore } from './database.js';
import { environment } from './environment.js';
import { StaffApi } from './staff-api.js';

export interface ResetFlags {
  confirm?: string;
  data?: string;
}

async function askForName(name: string): Promise<string> {
  if (!process.stdin.isTTY)
    throw new InputError(
      `A reset clears every score of "${name}". To go ahead, pass that name with --confirm.`,
    );
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    return await terminal.question(`This clears every score of "${name}". Type its name to go ahead: `);
  } finally {
    terminal.close();
  }
}

async function throughApi(confirm: string | undefined): Promise<Reply<'POST /competition/reset'>> {
  const api = new StaffApi();
  const { name } = await api.call<Reply<'GET /competition'>>('GET', '/api/v1/competition');
  return api.call('POST', '/api/v1/competition/reset', { confirm: confirm ?? (await askForName(name)) });
}

/** Works on the database if one is named, and otherwise through the API at ROUNDCALL_URL if that is set. */
export async function reset({ confirm, data }: ResetFlags): Promise<void> {
  const { message } =
    data === undefined && !environment.databaseUrl() && environment.apiUrl()
      ? await throughApi(confirm)
      : await withStore({ data }, async ({ competitions, resets }) => {
          const { name } = competitionOf(await competitions.current()).config;
          return resets.reset(confirm ?? (await askForName(name)), commandLine);
        });
  console.log(
    data === undefined
      ? message
      : message.replace('roundcall backup', () => `roundcall backup --data ${JSON.stringify(data)}`),
  );
}
