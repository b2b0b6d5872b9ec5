import { codeOf, messageOf } from '@roundcall/input';

/** Turns a system's network error into a sentence for the team. Any other error keeps its message. */
export function explain(error: unknown, target: { host: string; port: number }): string {
  const { host, port } = target;
  let current = error;
  for (let depth = 0; current && depth < 8; depth++) {
    const on = `on port ${(current as { port?: number }).port ?? port}`;
    switch (codeOf(current)) {
      case 'ECONNREFUSED':
        return `${host} refused the connection ${on}.`;
      case 'ECONNRESET':
      case 'EPIPE':
        return `${host} reset the connection ${on}.`;
      case 'EHOSTUNREACH':
      case 'ENETUNREACH':
      case 'EHOSTDOWN':
        return `${host} is unreachable. Check that it is running and that its network is up.`;
      case 'EADDRNOTAVAIL':
        return `${host} leads to ${(current as { address?: string }).address ?? 'an address'} ${on}, which cannot be reached.`;
      case 'ETIMEDOUT':
        return `${host} did not answer ${on}.`;
      case 'ENOTFOUND':
      case 'EAI_AGAIN':
        return `The name ${host} does not resolve to an address.`;
    }
    // Only a bare wrapper is opened: any other message was written for the team.
    if (messageOf(current) !== 'fetch failed') break;
    current = (current as { cause?: unknown }).cause;
  }
  return messageOf(current ?? error);
}
