import { isIP } from 'node:net';
import { InvalidArgumentError, Option, type Command } from 'commander';

export const defaultDataFolder = '.roundcall';
export const defaultFile = 'competition.yaml';

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

/** For a flag that may be given more than once. */
export function repeated<Value>(
  parse: (text: string) => Value[],
): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, ...parse(text)];
}

export interface AddressFlags {
  host: string;
  port: number;
}

export function withAddress(command: Command, port: number): Command {
  return command
    .option('--port <number>', 'the port to listen on; 0 takes any free one', wholeNumber(0, 65_535), port)
    .option('--host <address>', 'the address to listen on; 0.0.0.0 for all', '127.0.0.1');
}

export interface TlsFlags {
  tlsCert?: string;
  tlsKey?: string;
}

export function withTls(command: Command): Command {
  return command
    .option('--tls-cert <file>', 'serve HTTPS with this certificate, and its chain, in PEM')
    .option('--tls-key <file>', "the certificate's private key, in PEM");
}

export function dataOption(): Option {
  return new Option(
    '--data <dir>',
    `the data folder of "up" (default: ${defaultDataFolder}, unless ROUNDCALL_DATABASE_URL is set)`,
  );
}

export function sourceAddressesOption(): Option {
  const parse = (text: string): string[] => {
    const addresses = text.split(/[\s,]+/).filter(Boolean);
    const wrong = addresses.find((address) => !isIP(address));
    if (wrong !== undefined || addresses.length > 1024)
      throw new InvalidArgumentError('Give up to 1,024 IP addresses with commas between them.');
    return addresses;
  };
  return new Option(
    '--source-addresses <list>',
    'local addresses that checks connect from in turn',
  ).argParser(repeated(parse));
}
