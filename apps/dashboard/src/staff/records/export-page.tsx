import type { ReactNode } from 'react';
import { urlOf } from '../../api/client.js';
import { Card, Page } from '../../ui/page.js';

const exports = [
  [
    'standings',
    'Standings',
    "Each team's rank, points, penalties, adjustments and total, with its points by service and category.",
  ],
  ['results', 'Results', 'Every slot of every round, with its status, points, error, penalty and ruling.'],
  ['grades', 'Grades', 'Every grade as the judge gave it, with those that were replaced.'],
  ['submissions', 'Submissions', 'The text of every version, and the names and digests of its files.'],
  ['findings', 'Findings', "The red team's findings and captures, with their decisions."],
  ['incidents', 'Incident reports', "The teams' reports, with their decisions."],
  ['announcements', 'Announcements', 'Every announcement, with those that were withdrawn.'],
] as const;

export default function ExportPage(): ReactNode {
  return (
    <Page title="Export" lead="Exports hold the true scores, even while the scoreboard is frozen.">
      <div className="columns">
        {exports.map(([name, title, text]) => (
          <Card key={name} title={title}>
            <p className="muted">{text}</p>
            <div className="row">
              {(['csv', 'json'] as const).map((format) => (
                <a key={format} className="button" href={urlOf(`/export/${name}.${format}`)} download>
                  {name}.{format}
                </a>
              ))}
            </div>
          </Card>
        ))}
      </div>
    </Page>
  );
}
