import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { messageOf } from '@roundcall/input';
import { certificateOf, expiryJudge } from './certificate-expiry.js';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { ServerCheck, type Probe } from './server-check.js';

function addressOf(settings: InstanceSettings): { host: string; port: number } {
  const given = settings.text('url');
  // The service type agent adds an http:// address of its own to every instance.
  const text =
    given && (/^https:/i.test(given) || !settings.text('host')) ? given : settings.required('host');
  const url = /^\w+:\/\//.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  const host = url?.hostname.replace(/^\[|\]$/g, '') ?? text;
  return { host, port: Number(url?.port) || settings.port('port', 443) };
}

export default class Tls extends ServerCheck {
  protected readonly keys: Keys = keysOf.tls;

  protected probe(settings: InstanceSettings): Probe {
    const path = settings.text('local_cert_path');
    if (path) return this.probeFile(settings, path);
    const { host, port } = addressOf(settings);
    const security = { verifyTls: settings.verifiesTls(), servername: settings.text('server_hostname') };
    const dimensions = settings.dimensions({ target_host: host, port, server_hostname: security.servername });
    const judge = expiryJudge(this, settings, dimensions);
    return {
      host,
      port,
      status: { metric: 'tls_status', dimensions },
      ask: async (target) => judge(await certificateOf(target, security), `${host}:${port}`),
    };
  }

  private probeFile(settings: InstanceSettings, path: string): Probe {
    let certificate: X509Certificate;
    try {
      certificate = new X509Certificate(readFileSync(path));
    } catch (error) {
      throw settings.wrong(
        'local_cert_path',
        `a certificate in PEM or DER that can be read: ${messageOf(error)}`,
      );
    }
    const dimensions = settings.dimensions({ path });
    const judge = expiryJudge(this, settings, dimensions);
    return {
      host: path,
      port: 0,
      status: { metric: 'tls_status', dimensions },
      ask: async () => judge(certificate, path),
    };
  }
}
