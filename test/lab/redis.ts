import { startServer, type LabServer } from './server.js';

/** Needs `redis-server`. It keeps nothing on disk, so a restart wipes it. */
export async function startRedis(): Promise<LabServer & { url: string }> {
  const server = await startServer({
    prepare: ({ port }) => ['redis-server', '--bind', '127.0.0.1', '--port', String(port), '--save', ''],
  });
  return { ...server, url: `redis://127.0.0.1:${server.port}` };
}
