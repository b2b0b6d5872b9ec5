import type { Dimensions } from '@roundcall/monitoring/agent-checks';
import { connectTcp } from '@roundcall/network/sockets';
import { Reader } from '@roundcall/network/bytes';
import { quote } from '@roundcall/network/text';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { connectLocal } from './local-socket.js';
import { ServerCheck, type Probe } from './server-check.js';

const gauges = {
  'redis.net.clients': 'connected_clients',
  'redis.net.slaves': 'connected_slaves',
  'redis.clients.blocked': 'blocked_clients',
  'redis.mem.used': 'used_memory',
  'redis.mem.rss': 'used_memory_rss',
  'redis.mem.peak': 'used_memory_peak',
  'redis.mem.maxmemory': 'maxmemory',
  'redis.mem.fragmentation_ratio': 'mem_fragmentation_ratio',
  'redis.rdb.changes_since_last': 'rdb_changes_since_last_save',
  'redis.uptime_sec': 'uptime_in_seconds',
};

const rates = {
  'redis.net.commands': 'total_commands_processed',
  'redis.net.connections': 'total_connections_received',
  'redis.net.rejected': 'rejected_connections',
  'redis.keys.evicted': 'evicted_keys',
  'redis.keys.expired': 'expired_keys',
  'redis.stats.keyspace_hits': 'keyspace_hits',
  'redis.stats.keyspace_misses': 'keyspace_misses',
};

// It speaks the two commands itself: a client library would buffer whatever length the server announces.
function command(...words: string[]): string {
  return `*${words.length}\r\n${words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('')}`;
}

export default class Redis extends ServerCheck {
  protected readonly keys: Keys = keysOf.redis;

  protected probe(settings: InstanceSettings): Probe {
    const path = settings.text('unix_socket_path');
    const host = path ?? settings.text('host') ?? '127.0.0.1';
    const port = settings.port('port', 6379);
    const [username, password] = [settings.text('username'), settings.text('password')];
    const security = {
      tls: settings.flag('ssl', false),
      verifyTls: settings.verifiesTls(),
    };
    const dimensions = settings.dimensions({ redis_host: host, redis_port: port });
    return {
      host,
      port,
      ask: async (target) => {
        const socket = await (path ? connectLocal(path, target.signal) : connectTcp(target, security));
        const reader = new Reader(socket);
        const send = async (...words: string[]): Promise<string> => {
          socket.write(command(...words));
          const line = await reader.line();
          if (line.startsWith('-NOAUTH')) throw new Error('Redis wants a password. Add one to the instance.');
          if (line.startsWith('-')) throw new Error(`Redis refused ${words[0]}: ${quote(line.slice(1))}`);
          return line;
        };
        if (password) await send('AUTH', ...(username ? [username] : []), password);
        const length = /^\$(\d+)$/.exec(await send('INFO'))?.[1];
        const info = length ? (await reader.bytes(Number(length))).toString() : '';
        const fields = new Map(
          [...info.matchAll(/^(\w+):(.*)$/gm)].map(([, key = '', value = '']) => [key, value]),
        );
        if (!fields.has('redis_version'))
          throw new Error(`The server on port ${port} does not answer INFO as Redis does.`);
        this.submitInfo(fields, dimensions);
        return `Redis answers on port ${port}.`;
      },
    };
  }

  private submitInfo(fields: Map<string, string>, dimensions: Dimensions): void {
    this.submit({ gauges, rates }, (field) => fields.get(field), dimensions);
    for (const [db, text] of fields) {
      const [, keys, expires] = (/^db\d+$/.test(db) && /^keys=(\d+),expires=(\d+)/.exec(text)) || [];
      if (!keys) continue;
      this.gauge('redis.keys', Number(keys), { dimensions: { ...dimensions, redis_db: db } });
      this.gauge('redis.expires', Number(expires), { dimensions: { ...dimensions, redis_db: db } });
    }
  }
}
