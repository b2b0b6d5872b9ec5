import { AgentCheck } from 'roundcall';

export default class Hello extends AgentCheck {
  check(): void {
    this.gauge('hello.world', 1, { dimensions: { room: 'lab' } });
  }
}
