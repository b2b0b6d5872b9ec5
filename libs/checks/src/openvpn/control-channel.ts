import { randomBytes } from 'node:crypto';
import { Duplex } from 'node:stream';
import { connectTcp, connectUdp, onAbort, Reader, type Target } from '@roundcall/network';
import { encodePacket, opcodes, parsePacket, withLength, type Packet } from './packet.js';
import type { Wrapping } from './wrapping.js';

const resendMs = 1000;
// It leaves room for a `tls-crypt-v2` key in the same datagram.
const maxPayloadBytes = 900;
// What a server buffers, and so the most that may be sent ahead.
const windowPackets = 4;
// A whole login takes about twenty.
const maxPackets = 256;
const nothing = Buffer.alloc(0);

/**
 * OpenVPN's reliable stream of numbered packets, over which its TLS runs.
 * It emits `reset` once the server has answered, and `delivered` whenever the server has all that was sent.
 */
export class ControlChannel extends Duplex {
  private readonly session = randomBytes(8);
  private peerSession: Buffer | undefined;
  private readonly unacknowledged = new Map<number, { opcode: number; payload: Buffer; sent?: boolean }>();
  private readonly early = new Map<number, Buffer>();
  private nextToSend: number = 0;
  private nextToRead: number = 0;
  private received: number = 0;
  private transmit: (bytes: Buffer) => void = () => {};

  constructor(private readonly wrapping: Wrapping) {
    super();
  }

  /** Connects and asks for a new session. Later failures are emitted as errors. */
  async open(target: Target, proto: 'udp' | 'tcp'): Promise<void> {
    onAbort(target.signal, () => this.destroy());
    if (proto === 'udp') {
      const socket = await connectUdp(target);
      socket.on('error', (error) => this.destroy(error)).on('message', (bytes) => this.receive(bytes));
      this.transmit = (bytes) => socket.send(bytes, (error) => error && this.destroy(error));
      const timer = setInterval(() => this.flush(true), resendMs);
      onAbort(target.signal, () => clearInterval(timer));
    } else {
      const socket = (await connectTcp(target)).setNoDelay();
      this.transmit = (bytes) => socket.write(withLength(bytes));
      this.readFrames(new Reader(socket)).catch((error: Error) => this.destroy(error));
    }
    this.enqueue(opcodes.clientReset, nothing);
  }

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    for (let at = 0; at < chunk.length; at += maxPayloadBytes)
      this.enqueue(opcodes.control, chunk.subarray(at, at + maxPayloadBytes));
    done();
  }

  private async readFrames(reader: Reader): Promise<void> {
    while (!this.destroyed) this.receive(await reader.bytes((await reader.bytes(2)).readUInt16BE(0)));
  }

  private enqueue(opcode: number, payload: Buffer): void {
    this.unacknowledged.set(this.nextToSend++, { opcode, payload: Buffer.from(payload) });
    this.flush(false);
  }

  private flush(again: boolean): void {
    const [oldest = 0] = this.unacknowledged.keys();
    for (const [id, waiting] of this.unacknowledged) {
      if (id >= oldest + windowPackets || (waiting.sent && !again)) continue;
      waiting.sent = true;
      // A server keeps no state until a packet names its session, which only an acknowledgement does.
      this.send({
        opcode: waiting.opcode,
        id,
        payload: waiting.payload,
        acks: this.nextToRead > 0 ? [this.nextToRead - 1] : [],
      });
    }
  }

  private send(packet: Omit<Packet, 'session'>): void {
    if (!this.destroyed)
      this.transmit(
        this.wrapping.wrap(encodePacket({ ...packet, session: this.session, peerSession: this.peerSession })),
      );
  }

  private receive(bytes: Buffer): void {
    if (this.destroyed) return;
    if (++this.received > maxPackets)
      return void this.destroy(new Error('The server keeps sending data that is not an OpenVPN handshake.'));
    const packet = parsePacket(this.wrapping.unwrap(bytes) ?? nothing);
    if (!packet) return;
    if (packet.opcode === opcodes.serverReset && packet.peerSession?.equals(this.session))
      this.peerSession ??= packet.session;
    if (!this.peerSession?.equals(packet.session)) return;
    for (const id of packet.acks) this.unacknowledged.delete(id);
    if (this.unacknowledged.size === 0) this.emit('delivered');
    const { id, payload } = packet;
    if (id !== undefined && id < this.nextToRead + 2 * windowPackets && payload.length <= 4096) {
      if (id >= this.nextToRead) this.early.set(id, payload);
      this.send({ opcode: opcodes.ack, acks: [id], payload: nothing });
    }
    for (let next; (next = this.early.get(this.nextToRead));) {
      this.early.delete(this.nextToRead++);
      if (this.nextToRead === 1) this.emit('reset');
      else if (next.length > 0) this.push(next);
    }
    this.flush(false);
  }
}
