import type { Problem } from '@roundcall/input';
import type { State } from '@roundcall/core/rounds';
import type { BoardSettings } from './boards.js';

export interface Overview {
  name: string;
  state: State;
  /** The last closed round. */
  round: number;
  /** Null until a competition is applied. */
  version: number | null;
  board: BoardSettings;
  teams: { number: number; name: string; enabled: boolean }[];
  services: { name: string; type: string; host: string; points: number; enabled: boolean }[];
}

export interface Preview {
  errors: Problem[];
  warnings: Problem[];
  /** A sentence for each change. Empty if there is an error. */
  changes: string[];
}

export interface AuditEntry {
  id: number;
  at: string;
  author: string;
  /** Such as `adjustment.add`. */
  action: string;
  /** One or more lines. It never holds a password. */
  detail: string;
}

type Progress = { who: 'staff'; reply: { state: State } };
type Switch = { who: 'staff'; body: { enabled: boolean }; reply: { changes: string[] } };
/** A file to download. */
type Download = { who: 'staff'; reply: string };

export interface CompetitionRoutes {
  'GET /competition': { who: 'staff'; reply: Overview };
  /** Starts now, even before `rounds.start`, and takes back an `end`. 409 if the file's end or count has passed. */
  'POST /competition/start': Progress;
  'POST /competition/pause': Progress;
  'POST /competition/resume': Progress;
  'POST /competition/end': Progress;
  'PATCH /teams/:team': Switch;
  'PATCH /services/:service': Switch;

  'GET /competition/config': { who: 'staff'; reply: { yaml: string; version: number | null } };
  'GET /competition/config.yaml': Download;
  /** Changes nothing. It answers 200 even when the YAML has errors. */
  'POST /competition/preview': { who: 'staff'; body: { yaml: string }; reply: Preview };
  /** 400 with `errors` if the YAML has any. 409 if `version` is given and is no longer the present one. */
  'PUT /competition/config': {
    who: 'staff';
    body: { yaml: string; version?: number | null };
    reply: Preview & { version: number | null };
  };

  /** Newest first. `before` is an id. */
  'GET /audit': {
    who: 'staff';
    query: { before?: number; limit?: number };
    reply: { entries: AuditEntry[] };
  };
  'GET /export/standings.csv': Download;
  'GET /export/standings.json': Download;
  'GET /export/results.csv': Download;
  'GET /export/results.json': Download;
}
