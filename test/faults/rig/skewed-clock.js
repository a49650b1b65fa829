// Loaded ahead of the operator. Its wall clock is off by as many milliseconds as its parent last sent.
let offsetMs = 0;
process.on('message', (message) => (offsetMs = message));
// Without this, a run that is killed would leave its operators behind.
process.on('disconnect', () => process.exit(1));

const now = Date.now;
Date.now = () => now() + offsetMs;
globalThis.Date = new Proxy(Date, {
  construct: (real, args, target) => Reflect.construct(real, args.length > 0 ? args : [Date.now()], target),
});
