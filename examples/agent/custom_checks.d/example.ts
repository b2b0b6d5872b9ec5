import { AgentCheck, type Instance } from 'roundcall';

/** Reports this host's clock. The detection plugin of the same name turns it on. */
export default class Example extends AgentCheck {
  check(instance: Instance): void {
    this.gauge('example.time', Date.now() / 1000, { dimensions: this.setDimensions(null, instance) });
  }
}
