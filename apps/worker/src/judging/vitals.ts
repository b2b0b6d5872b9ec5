import { readProc } from '@roundcall/monitoring/processes';

export interface Vitals {
  /** It waits in a call of its own, and is neither frozen nor waiting for the CPU. */
  asleep: boolean;
  cpuMs: number;
}

/** Undefined where there is no /proc. */
export function vitalsOf(pid: number): Vitals | undefined {
  const text = readProc('/proc', pid, 'stat');
  if (!text) return undefined;
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  return { asleep: fields[0] === 'S', cpuMs: (Number(fields[11]) + Number(fields[12])) * 10 };
}
