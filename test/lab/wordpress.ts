import { execFileSync } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { startServer, type LabServer } from './server.js';

export const wordPressFiles = '/usr/share/wordpress';

/** Needs `php`, `mariadbd` and WordPress's files. The site is at www.team.test, and not yet installed. */
export async function startWordPress(): Promise<{ site: LabServer; database: LabServer; install(): void }> {
  const database = await startServer({
    prepare({ dir, port, write }) {
      write('data/wordpress/db.opt', '');
      return [
        ...[
          'mariadbd',
          '--no-defaults',
          `--user=${userInfo().username}`,
          `--datadir=${dir}/data`,
          `--socket=${dir}/socket`,
        ],
        ...[
          `--port=${port}`,
          '--bind-address=127.0.0.1',
          '--skip-grant-tables',
          '--skip-innodb',
          '--default-storage-engine=MyISAM',
        ],
      ];
    },
  });
  const site = await startServer({
    prepare({ dir, port, write }) {
      // Debian's own wp-config.php reads from /etc, so the site gets a copy of the files.
      cpSync(wordPressFiles, `${dir}/www`, {
        recursive: true,
        filter: (path) => !/\.htaccess|wp-config\.php|\/(js|images|wp-content)$/.test(path),
      });
      write('www/wp-content/mu-plugins/.keep', '');
      symlinkSync(`${wordPressFiles}/wp-content/themes`, `${dir}/www/wp-content/themes`);
      const settings = {
        DB_NAME: 'wordpress',
        DB_USER: 'root',
        DB_PASSWORD: '',
        DB_HOST: `127.0.0.1:${database.port}`,
        WP_HOME: 'http://www.team.test',
        WP_SITEURL: 'http://www.team.test',
        DISABLE_WP_CRON: true,
      };
      write(
        'www/wp-config.php',
        `<?php ${Object.entries(settings)
          .map(([name, value]) => `define('${name}', ${JSON.stringify(value)});`)
          .join('\n')}
        // The site sends no mail and makes no request of its own.
        function wp_mail() {}
        $GLOBALS['wp_filter']['pre_http_request'][0][] = ['function' => fn () => new WP_Error('lab'), 'accepted_args' => 0];
        $table_prefix = 'wp_';
        require_once ABSPATH . 'wp-settings.php';`,
      );
      return ['php', '-S', `127.0.0.1:${port}`, '-t', `${dir}/www`];
    },
  }).catch(async (error) => {
    await database.remove();
    throw error;
  });
  const script = `define('WP_INSTALLING', true); require 'wp-load.php'; require 'wp-admin/includes/upgrade.php';
    wp_install('Falcon News', 'alice', 'alice@team.test', false, '', 'wonder&land');`;
  return {
    site,
    database,
    install: () => void execFileSync('php', ['-r', script], { cwd: `${site.dir}/www`, stdio: 'pipe' }),
  };
}
