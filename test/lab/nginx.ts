import { makeCertificate } from './certificate.js';
import { startServer, type LabServer } from './server.js';

export interface NginxSettings {
  /** Files to serve, by path. Change one later with `server.write('www/index.html', …)`. */
  files?: Record<string, string | Buffer>;
  /** More directives for the `server` block. */
  config?: string;
  /** Serves HTTPS with a self-signed certificate. */
  tls?: boolean | 'expired';
  /** Also speaks HTTP/2 over TLS. */
  http2?: boolean;
  /** Also listens on ::1. */
  ipv6?: boolean;
}

/** Needs `nginx`. By default `/` says "Welcome". */
export function startNginx({ files, config = '', tls, http2, ipv6 }: NginxSettings = {}): Promise<LabServer> {
  return startServer({
    prepare({ dir, port, write }) {
      for (const [name, content] of Object.entries({ 'index.html': '<h1>Welcome</h1>\n', ...files }))
        write(`www/${name}`, content);
      const pair = tls && makeCertificate(dir, { expired: tls === 'expired' });
      const flags = `${pair ? 'ssl' : ''} ${http2 ? 'http2' : ''} backlog=4096`;
      const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
      const file = write(
        'nginx.conf',
        `daemon off; master_process off; pid ${dir}/nginx.pid; error_log stderr;
        events { worker_connections 8192; }
        http {
          access_log off;
          types { text/html html; text/plain txt; application/json json; }
          ${temporary.map((kind) => `${kind}_temp_path ${dir}/${kind};`).join(' ')}
          server {
            listen 127.0.0.1:${port} ${flags};
            ${ipv6 ? `listen [::1]:${port} ${flags};` : ''}
            ${pair ? `ssl_certificate ${pair.cert}; ssl_certificate_key ${pair.key};` : ''}
            root ${dir}/www;
            ${config}
          }
        }`,
      );
      return ['nginx', '-e', 'stderr', '-p', dir, '-c', file];
    },
  });
}
