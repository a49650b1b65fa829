export type { Result } from './host/run.js';
export { addProduction, attach, down, isUp, up, type UpOptions } from './lifecycle.js';
export { buildOperator } from './operator.js';
export type { Sandbox, Service } from './sandbox.js';
export type { SlurmVersion } from './state.js';
export { waitFor } from './wait-for.js';
