import { condaProgram } from './conda.js';
import { startServer, type LabServer, type Place } from './server.js';

export const valkeyProgram = condaProgram('valkey', 'valkey-server');

export interface LabRedis extends LabServer {
  url: string;
}

/** Needs `redis-server`, or the program given. It keeps nothing on disk, so a restart wipes it. */
export async function startRedis({
  program = 'redis-server',
  flags = () => [],
}: { program?: string; flags?: (place: Place) => string[] } = {}): Promise<LabRedis> {
  const server = await startServer({
    prepare: (place) => [
      program,
      '--bind',
      '127.0.0.1',
      '--port',
      `${place.port}`,
      '--save',
      '',
      ...flags(place),
    ],
  });
  return { ...server, url: `redis://127.0.0.1:${server.port}` };
}
