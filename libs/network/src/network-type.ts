import { ServiceType, type Service } from '@roundcall/core';
import { onAbort } from './sockets/target.js';

export function rejectedLogin(protocol: string, username: string | undefined): string {
  return `${protocol} rejected the login for ${username}. If you changed the password, submit the change.`;
}

/** What the built-in types that talk to a server have in common. */
export class NetworkType<Options> extends ServiceType<Options> {
  /** The time until just before the timeout: the last moment to report something more useful than that. */
  protected timeLeft(service: Service<Options>): number {
    return Math.max(0, service.remainingMs() - Math.min(100, service.timeoutMs / 20));
  }

  /** Runs `act` at that last moment, unless the check is over by then. */
  protected atLastMoment(service: Service<Options>, act: () => void): void {
    const actOrWait = (): void => {
      // The timeout moves when a stalled worker gives time back.
      const left = this.timeLeft(service);
      if (left < 5) act();
      else timer = setTimeout(actOrWait, left);
    };
    let timer = setTimeout(actOrWait, this.timeLeft(service));
    onAbort(service.signal, () => clearTimeout(timer));
  }

  /** Waits for `work`, or fails at the last moment with a sentence that says what silence may mean. */
  protected unlessSilent<Value>(
    service: Service<Options>,
    work: Promise<Value>,
    sentence: () => string,
  ): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.atLastMoment(service, () => reject(new Error(sentence())));
      work.then(resolve, reject);
    });
  }

  /** Waits for one step of the check, and logs whether it worked. */
  protected async step<Value>(
    service: Service<Options>,
    action: string,
    work: Promise<Value>,
  ): Promise<Value> {
    try {
      const value = await work;
      this.log(service, action, true);
      return value;
    } catch (error) {
      this.log(service, action, false);
      throw error;
    }
  }

  /** Reports all the points, or none if there is a failure to tell the team of. */
  protected judge(service: Service<Options>, failure?: string): void {
    if (failure) this.reportScore(service, 0, { error: failure });
    else this.reportScore(service, service.points);
  }
}
