import { execFileSync } from 'node:child_process';
import { userInfo } from 'node:os';
import { condaProgram } from './conda.js';
import { startServer, type LabServer } from './server.js';

export const mysqlPrograms = {
  server: condaProgram('mysql', 'mysqld'),
  client: condaProgram('mysql', 'mysql'),
};

/** Oracle's MySQL, with a certificate of its own making. It runs `sql` as it starts. */
export function startMysql(sql: string[]): Promise<LabServer> {
  return startServer({
    ready: /ready for connections/,
    prepare({ dir, port, write }) {
      const shared = [
        ...['--no-defaults', `--datadir=${dir}/data`, `--tmpdir=${dir}`, `--user=${userInfo().username}`],
        ...['--skip-log-bin', '--performance-schema=OFF', '--innodb-buffer-pool-size=16M'],
        ...['--innodb-redo-log-capacity=8M', '--innodb-doublewrite=OFF', '--innodb-flush-method=nosync'],
      ];
      execFileSync(mysqlPrograms.server, [...shared, '--initialize-insecure'], { stdio: 'pipe' });
      return [
        ...[
          mysqlPrograms.server,
          ...shared,
          `--socket=${dir}/socket`,
          `--port=${port}`,
          '--bind-address=127.0.0.1',
        ],
        ...['--mysqlx=OFF', '--skip-name-resolve', '--mysql-native-password=ON'],
        `--init-file=${write('init.sql', `SET NAMES utf8mb4;\n${sql.join(';\n')};\n`)}`,
      ];
    },
  });
}
