import { isIPv6 } from 'node:net';
import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { textLike, type Target } from '@roundcall/network';
import { kerberosPort } from '@roundcall/network/kerberos';

const port = '[1-9]\\d{0,3}|[1-5]\\d{4}|6[0-4]\\d{3}|65[0-4]\\d\\d|655[0-2]\\d|6553[0-5]';
const hostAndPort = new RegExp(`^(?:\\[([\\da-f:.]+)\\]|([\\w.-]{1,253}))(?::(${port}))?$`, 'i');
const bareIpv6 = /^(?:[\da-f]{0,4}:){2,7}[\da-f.]{0,15}$/;

export const domainOption = z
  .string()
  .min(1)
  .max(255)
  .optional()
  .describe("The user's Windows domain, as `corp.example` or `CORP`, unless the username names it.");

export const authOption = z
  .enum(['auto', 'ntlm', 'kerberos'])
  .default('auto')
  .describe('How to log in. `auto` uses NTLM, and Kerberos where that is refused.');

export const kdcOption = textLike(
  new RegExp(`${hostAndPort.source}|${bareIpv6.source}`, 'i'),
  'Give a host name or an address, which a port may follow: 10.0.1.5 or dc1.corp.example:88.',
)
  .optional()
  .describe(
    "The domain controller that gives Kerberos tickets, as `host` or `host:port`. By default, the service's host.",
  );

/** Spread these into the schema of a type that logs in with Kerberos where NTLM is refused. */
export const kerberosOptions = {
  kdc: kdcOption,
  serverName: textLike(/^[\w.-]{1,253}$/, 'Give a host name, such as files.corp.example.')
    .optional()
    .describe("The server's name in the domain, for Kerberos. By default the check finds it out."),
};

export interface WindowsOptions {
  auth?: string;
  domain?: string;
  realm?: string;
  kdc?: string;
  serverName?: string;
}

export function kdcOf(
  { options, host, signal, sourceAddresses }: Service<WindowsOptions>,
  usualPort: number = kerberosPort,
): Target {
  const { kdc = host } = options;
  const [, six, name, port] = (!isIPv6(kdc) && hostAndPort.exec(kdc)) || [];
  return { host: six ?? name ?? kdc, port: Number(port ?? usualPort), signal, sourceAddresses };
}
