import type { Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import { join, malformed, quote, Reader, u32be, u8 } from '@roundcall/network';
import { answerChallenge, secure, securities, vencrypt, type Security } from './security.js';

/** The opening of the remote framebuffer protocol, RFC 6143. */
export class Handshake {
  private reader: Reader;
  /** The minor version: 3, 7 or 8. */
  private version: number = 8;

  constructor(
    private socket: Socket,
    private readonly service: Service<unknown>,
  ) {
    this.reader = new Reader(socket.setNoDelay(true), 64 * 1024);
  }

  async agreeOnSecurity(): Promise<Security> {
    const banner = await this.reader.bytes(12);
    const [, major, minor] = (/^RFB (\d{3})\.(\d{3})\n$/.exec(banner.toString('latin1')) ?? []).map(Number);
    if (major === undefined || minor === undefined)
      throw new Error(`The server's greeting is not VNC's: ${quote(banner)}.`);
    this.version = major > 3 || minor >= 8 ? 8 : minor === 7 ? 7 : 3;
    this.socket.write(`RFB 003.00${this.version}\n`);

    const offered = this.version === 3 ? [await this.u32()] : [...(await this.reader.bytes(await this.u8()))];
    if (!offered[0]) throw new Error(`The VNC server refused the connection: ${await this.reason()}.`);
    const direct = this.choose(offered);
    if (this.version === 3) return direct ?? this.refuse(offered);
    // Only VeNCrypt's own list shows whether the server would rather have a user's login than its VNC password.
    if (!offered.includes(vencrypt) || (direct && offered.indexOf(direct.id) < offered.indexOf(vencrypt))) {
      const security = direct ?? this.refuse(offered);
      this.socket.write(u8(security.id));
      return security;
    }
    this.socket.write(u8(vencrypt));
    return this.agreeOnVencrypt();
  }

  async logIn({ id, login }: Security): Promise<void> {
    const { username = '', password = '' } = this.service;
    if (login === 'challenge') this.socket.write(answerChallenge(await this.reader.bytes(16), password));
    if (login === 'plain') {
      const [name, secret] = [Buffer.from(username), Buffer.from(password)];
      this.socket.write(join(u32be(name.length, secret.length), name, secret));
    }
    if ((id === 1 && this.version < 8) || (await this.u32()) === 0) return;
    const reason = this.version === 8 ? await this.reason().catch(() => '') : '';
    if (!login || /too many/i.test(reason))
      throw new Error(`The VNC server refused the connection: ${reason || 'it gave no reason'}.`);
    throw new Error('VNC rejected the password. If you changed it, submit the change.');
  }

  async openDesktop(): Promise<void> {
    // Shared, so that whoever is using the desktop stays connected.
    this.socket.write(u8(1));
    const bitsPerPixel = (await this.reader.bytes(24)).readUInt8(4);
    if (![8, 16, 24, 32].includes(bitsPerPixel)) throw malformed('VNC');
  }

  private async agreeOnVencrypt(): Promise<Security> {
    await this.reader.bytes(2);
    this.socket.write(u8(0, 2));
    if ((await this.u8()) !== 0) throw new Error('The VNC server does not speak VeNCrypt 0.2.');
    const offered: number[] = [];
    for (let left = await this.u8(); left > 0; left--) offered.push(await this.u32());
    const security = this.choose(offered) ?? this.refuse(offered);
    this.socket.write(u32be(security.id));
    if (!security.tls) return security;
    if ((await this.u8()) !== 1) throw new Error('The VNC server could not start TLS.');
    this.reader.release();
    this.socket = await secure(this.socket, this.service, security.tls);
    this.reader = new Reader(this.socket, 64 * 1024);
    return security;
  }

  /** As a viewer does, it takes the kind of login that the server lists first. */
  private choose(offered: number[]): Security | undefined {
    const { username, password } = this.service;
    const usable = securities.filter(
      ({ id, login }) =>
        offered.includes(id) && (!login || (login === 'plain' ? username : password !== undefined)),
    );
    const kind = offered.map((each) => usable.find(({ id }) => id === each)?.login).find(Boolean);
    return usable.find(({ login }) => login === kind);
  }

  private refuse(offered: number[]): never {
    throw new Error(
      securities.some(({ id }) => offered.includes(id))
        ? 'The VNC server asks for a password, and this service has no credentials. Tell the staff.'
        : `The VNC server offers only security types that the check lacks (${offered.slice(0, 8).join(', ')}). Allow VNC password logins.`,
    );
  }

  private async u8(): Promise<number> {
    return (await this.reader.bytes(1)).readUInt8();
  }

  private async u32(): Promise<number> {
    return (await this.reader.bytes(4)).readUInt32BE();
  }

  private async reason(): Promise<string> {
    return quote(await this.reader.bytes(await this.u32()));
  }
}
