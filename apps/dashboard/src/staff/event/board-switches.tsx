import type { ReactNode } from 'react';
import type { BoardSettings } from '@roundcall/routes';
import { send } from '../../api/routes.js';
import { refresh, useAction } from '../../api/use-api.js';
import { Choice } from '../../ui/form.js';
import { Failure } from '../../ui/notice.js';
import { Card } from '../../ui/page.js';

const switches: [keyof BoardSettings, string, string][] = [
  ['frozen', 'Freeze the scores', 'Scoring goes on, unseen. Each team still sees its own services.'],
  ['hideNames', 'Hide team names', 'Teams are shown by their numbers.'],
  ['private', 'Make it private', 'Only those who sign in can see it.'],
  ['grades', 'Release grades and findings', 'Until then, only staff and judges see them in any total.'],
];

export function BoardSwitches({ board }: { board: BoardSettings }): ReactNode {
  const action = useAction((body: Partial<BoardSettings>) => send('PATCH /board', { body }).then(refresh));
  return (
    <Card title="Public scoreboard">
      {switches.map(([key, label, hint]) => (
        <Choice
          key={key}
          label={label}
          hint={hint}
          checked={board[key]}
          onChange={({ target }) => action.run({ [key]: target.checked })}
        />
      ))}
      <Failure error={action.error} />
    </Card>
  );
}
