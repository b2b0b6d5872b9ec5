import { once } from 'node:events';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import {
  connectTcp,
  noTls,
  quote,
  rejectedLogin,
  tlsOptions,
  wrapInTls,
  type Output,
  type Target,
  type TlsMode,
} from '@roundcall/network';
import { Control, NeedsTlsError, refusal } from './control.js';
import { DataChannels } from './data-channels.js';

export interface FtpSettings {
  tls: TlsMode;
  verifyTls: boolean;
  timeLeft(): number;
}

export class FtpClient {
  private tlsSession: Buffer | undefined;
  private protectsData: boolean = false;
  private readonly channels: DataChannels;

  private constructor(
    private readonly control: Control,
    private readonly target: Target,
    private readonly settings: FtpSettings,
  ) {
    this.channels = new DataChannels(control, target, settings.timeLeft);
    this.keepSession();
  }

  static async connect(target: Target, settings: FtpSettings): Promise<FtpClient> {
    const { tls, verifyTls } = settings;
    const control = new Control(await connectTcp(target, { tls: tls === true, verifyTls }), target);
    const client = new FtpClient(control, target, settings);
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
    await this.control.startTls(this.settings);
    this.keepSession();
    return true;
  }

  async logIn(username: string, password: string): Promise<void> {
    const { control } = this;
    let reply = await control.ask(`USER ${username}`);
    const asksPassword = reply.code >= 300 && reply.code < 400;
    if (asksPassword) reply = await control.ask(`PASS ${password}`);
    if (reply.code >= 300) {
      const refused = refusal(`log ${username} in`, reply);
      if (asksPassword && reply.code === 530 && !(refused instanceof NeedsTlsError))
        throw new Error(rejectedLogin('FTP', username));
      // Any other refusal of a login may be for want of TLS, whatever its words.
      throw new NeedsTlsError(refused.message);
    }
    if (control.socket instanceof TLSSocket) {
      await control.ask('PBSZ 0');
      this.protectsData = (await control.ask('PROT P')).code < 300;
    }
    await control.ask('TYPE I');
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

  private protect(socket: Socket): TLSSocket {
    const session = this.tlsSession ?? (this.control.socket as TLSSocket).getSession();
    const { host, signal } = this.target;
    const secure = wrapInTls(socket, signal, { ...tlsOptions(host, this.settings), session });
    return secure.on('session', (next: Buffer) => (this.tlsSession = next));
  }

  private async transfer(
    command: string,
    action: string,
    move: (data: Socket) => Promise<boolean>,
  ): Promise<void> {
    const channel = await this.channels.open();
    // Servers differ on whether TLS starts before or after their reply, so it must not wait for that.
    const opening = channel.socket.then((plain) => (this.protectsData ? this.protect(plain) : plain));
    opening.catch(() => {});
    let reply = await this.control.ask(command);
    if (reply.code >= 300) throw refusal(action, reply);
    const data = await opening;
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
