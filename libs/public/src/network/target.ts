import { EngineFault, type Service } from '@roundcall/core';
import type { Target } from '@roundcall/network';

export function targetOf(
  { name, host, signal, sourceAddresses, ...service }: Service<unknown>,
  port: number = service.port,
): Target {
  if (!port)
    throw new EngineFault(`The service ${name} needs a port. Give it one, or give its type a defaultPort.`);
  return { host, port, signal, sourceAddresses };
}
