import { startServer, type LabServer } from './server.js';

/** Needs `named`. It serves these zones, each given as its records, and asks no other server. `options` go in named.conf. */
export function startBind(zones: Record<string, string>, options = ''): Promise<LabServer> {
  return startServer({
    prepare({ dir, port, write }) {
      const start = '$TTL 60\n@ SOA ns.team.test. admin.team.test. 1 60 60 60 60\n@ NS ns.team.test.\n';
      const declared = Object.entries(zones).map(
        ([name, records]) =>
          `zone "${name}" { type primary; file "${write(`${name}.zone`, `${start}${records}\n`)}"; };`,
      );
      const config = `options {
          directory "${dir}"; pid-file none; session-keyfile none; recursion no; notify no; dnssec-validation no;
          listen-on port ${port} { 127.0.0.1; }; listen-on-v6 port ${port} { ::1; };
          ${options}
        };
        controls { };
        ${declared.join('\n')}`;
      return ['named', '-g', '-n', '1', '-c', write('named.conf', config)];
    },
    ready: / running\n/,
  });
}
