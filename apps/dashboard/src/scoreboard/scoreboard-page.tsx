import type { ReactNode } from 'react';
import { SignIn } from '../account/sign-in.js';
import { useReply } from '../api/routes.js';
import { Loaded } from '../ui/loaded.js';
import { Board } from './board.js';

export default function ScoreboardPage(): ReactNode {
  const board = useReply('GET /scoreboard');
  if (board.error?.status === 401) return <SignIn why="This scoreboard is private." />;
  return <Loaded query={board}>{(board) => <Board board={board} />}</Loaded>;
}
