import type { ReactNode } from 'react';
import { downloadUrl } from '../../api/routes.js';
import { Card, Page } from '../../ui/page.js';

const exports = [
  [
    'standings',
    'Standings',
    "Each team's rank, points, penalties, adjustments and total, with its points by service and category.",
  ],
  ['results', 'Results', 'Every slot of every round, with its status, points, error, penalty and ruling.'],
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
                <a
                  key={format}
                  className="button"
                  href={downloadUrl(`GET /export/${name}.${format}`)}
                  download
                >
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
