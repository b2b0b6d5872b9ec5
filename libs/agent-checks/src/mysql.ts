import type { Socket } from 'node:net';
import { loadMysql, openMysql } from '@roundcall/network/mysql';
import { withFallback } from '@roundcall/network/conversation';
import { connectTcp } from '@roundcall/network/sockets';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { connectLocal } from './local-socket.js';
import { ServerCheck, type Probe } from './server-check.js';

const wireBytes = 256 * 1024;
const query = "SHOW GLOBAL STATUS; SHOW GLOBAL VARIABLES LIKE 'max_connections'";

const gauges = {
  'mysql.net.max_connections': 'max_used_connections',
  'mysql.net.max_connections_available': 'max_connections',
  'mysql.performance.threads_connected': 'threads_connected',
  'mysql.performance.threads_running': 'threads_running',
  'mysql.performance.open_files': 'open_files',
  'mysql.innodb.buffer_pool_pages_total': 'innodb_buffer_pool_pages_total',
  'mysql.innodb.buffer_pool_pages_free': 'innodb_buffer_pool_pages_free',
  'mysql.innodb.current_row_locks': 'innodb_row_lock_current_waits',
  'mysql.galera.wsrep_cluster_size': 'wsrep_cluster_size',
  'mysql.uptime_sec': 'uptime',
};

const rates = {
  'mysql.net.connections': 'connections',
  'mysql.net.aborted_connects': 'aborted_connects',
  'mysql.performance.queries': 'queries',
  'mysql.performance.questions': 'questions',
  'mysql.performance.slow_queries': 'slow_queries',
  'mysql.performance.com_select': 'com_select',
  'mysql.performance.com_insert': 'com_insert',
  'mysql.performance.com_update': 'com_update',
  'mysql.performance.com_delete': 'com_delete',
  'mysql.performance.created_tmp_disk_tables': 'created_tmp_disk_tables',
  'mysql.performance.table_locks_waited': 'table_locks_waited',
  'mysql.innodb.data_reads': 'innodb_data_reads',
  'mysql.innodb.data_writes': 'innodb_data_writes',
  'mysql.innodb.row_lock_waits': 'innodb_row_lock_waits',
};

export default class Mysql extends ServerCheck {
  protected readonly keys: Keys = keysOf.mysql;

  protected async probe(settings: InstanceSettings): Promise<Probe> {
    // Before the timeout starts, so that loading is not charged to the server.
    await loadMysql();
    const path = settings.text('sock');
    const host = path ?? settings.text('host') ?? '127.0.0.1';
    const port = settings.port('port', 3306);
    const verifyTls = settings.verifiesTls();
    const login = { username: settings.text('username') ?? 'root', password: settings.text('password') };
    const tls = settings.raw('ssl') === undefined ? !path && (verifyTls || 'optional') : settings.flag('ssl');
    const dimensions = settings.dimensions({ mysql_host: host, mysql_port: path ? undefined : port });
    return {
      host,
      port,
      ask: async (target) => {
        const connect = (): Promise<Socket> =>
          path ? connectLocal(path, target.signal) : connectTcp(target);
        const session = await withFallback(tls, (mode) =>
          openMysql(connect, target, { ...login, tls: mode, verifyTls, wireBytes }),
        );
        const fields = new Map<string, string>();
        await session.query(query, ([name, value]) => !fields.set(String(name).toLowerCase(), String(value)));
        session.close();
        if (!fields.has('uptime')) throw new Error(`The server on port ${port} reports no status.`);
        this.submit({ gauges, rates }, (field) => fields.get(field), dimensions);
        const used = (100 * Number(fields.get('threads_connected'))) / Number(fields.get('max_connections'));
        this.gauge('mysql.net.connections_used_perc', used, { dimensions });
        return `MySQL answers on ${path ?? `port ${port}`}.`;
      },
    };
  }
}
