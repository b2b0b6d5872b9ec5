import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { writeSync } from 'node:fs';
import type { CheckRun } from '@roundcall/core';
import { contactFlag, traceFd } from './messages.js';

interface Owner {
  id: number;
  run: CheckRun;
}

/**
 * Tracks which check the running code belongs to, so that a stray error, a spin or an exit is charged to it.
 * Tracking slows every promise, so the shared runner of the built-in types does without it.
 */
export class Ownership {
  private readonly storage = new AsyncLocalStorage<Owner>();
  private readonly word = Buffer.alloc(4);
  private tracedId: number = 0;

  constructor() {
    createHook({ before: () => this.trace(this.current?.id ?? 0) }).enable();
  }

  get current(): Owner | undefined {
    return this.storage.getStore();
  }

  run<Value>(owner: Owner, work: () => Value): Value {
    this.trace(owner.id);
    return this.storage.run(owner, work);
  }

  noteContact(id: number): void {
    this.write(id + contactFlag);
  }

  // A spinning process can answer no question, so the supervisor is told beforehand.
  private trace(id: number): void {
    if (id !== this.tracedId) this.write((this.tracedId = id));
  }

  private write(value: number): void {
    this.word.writeUInt32LE(value);
    try {
      writeSync(traceFd, this.word);
    } catch {
      // Without the trace, the supervisor finds the culprit by running the checks apart.
    }
  }
}
