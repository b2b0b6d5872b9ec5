import { once } from 'node:events';
import { createServer } from 'node:net';
import { InputError } from '@roundcall/input';

/** An address that this machine lacks would void every check that takes its turn. */
export async function checkSourceAddresses(addresses: readonly string[]): Promise<void> {
  for (const address of addresses) {
    const trial = createServer().listen(0, address);
    try {
      await once(trial, 'listening');
    } catch {
      throw new InputError(
        `--source-addresses: ${address} is not an address of this machine. Add it to an interface first.`,
      );
    }
    trial.close();
  }
}
