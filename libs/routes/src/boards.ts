import type { State } from '@roundcall/core/rounds';
import type { BoardService, Clock, History, Scoreboard } from '@roundcall/core/scoring';

export interface BoardSettings {
  /** The public routes keep showing the scores of the moment of the freeze, whoever asks. */
  frozen: boolean;
  /** The public routes call each team "Team <number>". */
  hideNames: boolean;
  /** The public routes answer 401 to anyone who is not signed in. */
  private: boolean;
}

export interface PublicScoreboard extends Scoreboard {
  frozen: boolean;
}

/** The present status of every service, with no points. */
export interface Statuses {
  round: number;
  services: string[];
  teams: { number: number; name: string; services: BoardService[] }[];
}

/** The data of a stream's events: a plain one when a round closes, and `change` for anything else. */
export interface BoardEvent {
  round: number;
  state: State;
}

export interface BoardRoutes {
  'GET /scoreboard': { who: 'anyone'; reply: PublicScoreboard };
  'GET /scoreboard/history': { who: 'anyone'; reply: History };
  'GET /clock': { who: 'anyone'; reply: Clock };
  /** While the board is frozen, it tells of no round. */
  'GET /stream': { who: 'anyone'; reply: BoardEvent };

  // These take no notice of a freeze.
  'GET /live/scoreboard': { who: 'staff'; reply: PublicScoreboard };
  'GET /live/history': { who: 'staff'; reply: History };
  'GET /live/statuses': { who: 'red'; reply: Statuses };
  'GET /live/stream': { who: 'blue' | 'red'; reply: BoardEvent };

  'GET /board': { who: 'staff'; reply: BoardSettings };
  'PATCH /board': { who: 'staff'; body: Partial<BoardSettings>; reply: BoardSettings };
}
