import type { X509Certificate } from 'node:crypto';
import type { AgentCheck, Dimensions } from '@roundcall/monitoring/agent-checks';
import { connectTcp, startTls, type Target, type TlsSettings } from '@roundcall/network/sockets';
import type { InstanceSettings } from './instance-settings.js';
import type { Finding } from './server-check.js';

const day = 86_400;

export async function certificateOf(target: Target, settings: TlsSettings): Promise<X509Certificate> {
  const certificate = (await startTls(await connectTcp(target), target, settings)).getPeerX509Certificate();
  if (!certificate) throw new Error(`${target.host} shows no certificate on port ${target.port}.`);
  return certificate;
}

/** Gives a function that samples the time that a certificate has left, and throws if that is critical. */
export function expiryJudge(
  check: AgentCheck,
  settings: InstanceSettings,
  dimensions: Dimensions,
): (certificate: X509Certificate, subject: string) => Finding {
  const limitOf = (level: string, days: number): number =>
    settings.number(`seconds_${level}`) ?? (settings.number(`days_${level}`) ?? days) * day;
  const warning = limitOf('warning', 14);
  // Whoever asks for a late warning does not expect to be CRITICAL before it.
  const critical = limitOf('critical', Math.min(7, warning / day));
  return ({ validTo }, subject) => {
    const seconds = Math.round((Date.parse(validTo) - Date.now()) / 1000);
    if (Number.isNaN(seconds)) throw new Error(`The certificate of ${subject} has no readable end.`);
    const days = Math.round((100 * seconds) / day) / 100;
    check.gauge('tls.days_left', days, { dimensions });
    check.gauge('tls.seconds_left', seconds, { dimensions });
    const end = new Date(validTo).toISOString().replace(/T.*/, '');
    const text = `The certificate of ${subject} ${seconds < 0 ? `expired on ${end}` : `expires on ${end}, in ${Math.floor(days)} days`}.`;
    if (seconds < critical) throw new Error(text);
    return seconds < warning ? { warning: text } : text;
  };
}
