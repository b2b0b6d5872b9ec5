import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { connectTcp, NetworkType } from '@roundcall/network';
import { Handshake } from './handshake.js';

const schema = z.strictObject({});
type Options = z.infer<typeof schema>;

export class Vnc extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 5900;

  override async doCheck(service: Service<Options>): Promise<void> {
    const handshake = new Handshake(await this.step(service, 'connect', connectTcp(service)), service);
    const security = await this.step(service, 'handshake', handshake.agreeOnSecurity());
    await this.step(service, 'login', handshake.logIn(security));
    await this.step(service, 'desktop', handshake.openDesktop());
    this.judge(service);
  }
}
