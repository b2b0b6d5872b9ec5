// Preloaded into each process of the fault run. Its wall clock is off by the milliseconds in the file that SKEW_FILE names.
import { openSync, readSync } from 'node:fs';

// Held open, so that it still works when the process is out of descriptors.
const file = openSync(process.env.SKEW_FILE, 'r');
const text = Buffer.alloc(32);
let skewMs = 0;

function look() {
  skewMs = Number(text.toString('latin1', 0, readSync(file, text, 0, text.length, 0)));
}
look();
setInterval(look, 200).unref();

const trueNow = Date.now;
Date.now = () => trueNow() + skewMs;
globalThis.Date = new Proxy(Date, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [Date.now()], newTarget),
});
