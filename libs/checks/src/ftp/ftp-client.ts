import { once } from 'node:events';
import type { Socket } from 'node:net';
import { connect, TLSSocket } from 'node:tls';
import { findFault } from '@roundcall/core';
import { connectTcp, onAbort, quote, tlsOptions, type Output, type Target } from '../network/index.js';
import { rejectedLogin } from '../network-type.js';
import { noTls, type TlsMode } from '../wire/tls-choice.js';
import { Control, passivePort, refusal, type Reply } from './control.js';

/** An FTP client for passive transfers. Every connection goes to the address that was scanned. */
export class FtpClient {
  private tlsSession: Buffer | undefined;
  private protectsData: boolean = false;
  private knowsEpsv: boolean = true;

  private constructor(
    private readonly control: Control,
    private readonly target: Target,
    private readonly address: string,
    private readonly verifyTls: boolean,
  ) {
    this.keepSession();
  }

  static async connect(target: Target, tls: TlsMode, verifyTls: boolean): Promise<FtpClient> {
    const socket = await connectTcp(target, { tls: tls === true, verifyTls });
    const control = new Control(socket, target);
    const client = new FtpClient(control, target, socket.remoteAddress ?? target.host, verifyTls);
    let greeting = await control.reply();
    while (greeting.code < 200) greeting = await control.reply();
    if (greeting.code >= 300) throw refusal('talk', greeting);
    if (tls === 'starttls' && !(await client.startTls())) throw noTls('FTP');
    return client;
  }

  async startTls(): Promise<boolean> {
    const accepts = async (name: string): Promise<boolean> =>
      (await this.control.ask(`AUTH ${name}`)).code < 400;
    if (!(await accepts('TLS')) && !(await accepts('SSL'))) return false;
    await this.control.startTls({ verifyTls: this.verifyTls });
    this.keepSession();
    return true;
  }

  /** Returns the refusal if it is about something other than the password, such as a need for TLS. */
  async logIn(username: string, password: string): Promise<Reply | undefined> {
    const { control } = this;
    let reply = await control.ask(`USER ${username}`);
    if (reply.code >= 400) return reply;
    if (reply.code >= 300) reply = await control.ask(`PASS ${password}`);
    if (reply.code === 530 && !/tls|ssl|encrypt/i.test(reply.text))
      throw new Error(rejectedLogin('FTP', username));
    if (reply.code >= 300) return reply;
    if (control.socket instanceof TLSSocket) {
      await control.ask('PBSZ 0');
      this.protectsData = (await control.ask('PROT P')).code < 300;
    }
    await control.ask('TYPE I');
    return undefined;
  }

  /** It may stop before the end, so only `quit` can follow. */
  async download(command: string, action: string, output: Output): Promise<void> {
    await this.transfer(command, action, async (data) => {
      for await (const chunk of data) if (output.write(chunk as Buffer)) return false;
      return true;
    });
  }

  async upload(path: string, content: string): Promise<void> {
    await this.transfer(`STOR ${path}`, `write ${path}`, async (data) => {
      await once(data.end(content).resume(), 'finish');
      return true;
    });
  }

  async enter(folder: string): Promise<void> {
    await this.control.must(`CWD ${folder}`, `open the folder ${folder}`);
  }

  async remove(path: string): Promise<void> {
    await this.control.ask(`DELE ${path}`);
  }

  quit(): void {
    this.control.send('QUIT');
  }

  // Servers such as vsftpd accept a data connection only if it resumes the control connection's TLS session.
  private keepSession(): void {
    this.control.socket.on('session', (session: Buffer) => (this.tlsSession = session));
  }

  private async openData(): Promise<Socket> {
    const { control, address, target } = this;
    const extended = this.knowsEpsv ? await control.ask('EPSV') : undefined;
    this.knowsEpsv = extended?.code === 229;
    const port = passivePort(
      extended?.code === 229 ? extended : await control.must('PASV', 'enter passive mode'),
    );
    try {
      return await connectTcp({
        host: address,
        port,
        signal: target.signal,
        sourceAddresses: target.sourceAddresses,
      });
    } catch (error) {
      if (findFault(error) || target.signal.aborted) throw error;
      if (!this.knowsEpsv)
        throw new Error(
          `FTP accepted the login, but its passive port ${port} is closed. Check the firewall.`,
          { cause: error },
        );
      // Some firewalls open a port only for a reply to PASV.
      this.knowsEpsv = false;
      return this.openData();
    }
  }

  private protect(socket: Socket): TLSSocket {
    const session = this.tlsSession ?? (this.control.socket as TLSSocket).getSession();
    const secure = connect({
      ...tlsOptions(this.target.host, { verifyTls: this.verifyTls }),
      socket,
      session,
    });
    onAbort(this.target.signal, () => secure.destroy());
    return secure.on('session', (next: Buffer) => (this.tlsSession = next)).on('error', () => {});
  }

  private async transfer(
    command: string,
    action: string,
    move: (data: Socket) => Promise<boolean>,
  ): Promise<void> {
    const plain = await this.openData();
    const data = this.protectsData ? this.protect(plain) : plain;
    let reply = await this.control.ask(command);
    if (reply.code >= 300) throw refusal(action, reply);
    let failure: Error | undefined;
    const whole = await move(data).catch((error: Error) => Boolean((failure = error)));
    if (!whole) return;
    while (reply.code < 200) reply = await this.control.reply();
    if (reply.code >= 300) throw refusal(action, reply);
    if (failure)
      throw new Error(`The FTP data connection broke: ${quote(failure.message)}.`, { cause: failure });
    data.destroy();
  }
}
