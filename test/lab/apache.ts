import { startServer, type LabServer, type Place } from './server.js';

const modules = 'mpm_event authn_core authn_file authz_core authz_user auth_basic auth_digest'.split(' ');

/** Needs `apache2`. `config` may write files, of which those under www/ are served. */
export function startApache(config: (place: Place) => string): Promise<LabServer> {
  return startServer({
    prepare(place) {
      const { dir, port, write } = place;
      const lines = [
        ...modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
        ...[`Listen 127.0.0.1:${port}`, 'ServerName localhost', 'User nobody', 'Group nogroup'],
        ...[
          `PidFile ${dir}/pid`,
          `DefaultRuntimeDir ${dir}`,
          `ErrorLog ${dir}/log`,
          `DocumentRoot ${dir}/www`,
        ],
        config(place),
      ];
      return ['apache2', '-f', write('apache.conf', `${lines.join('\n')}\n`), '-DFOREGROUND'];
    },
  });
}
