export { SimulationError, type SimulatedWait, type SimulationErrorCode } from './errors.js';
export type { Sim } from './sim.js';
export { explore, simulate, type ExploreOptions, type SimulateOptions } from './simulate.js';
export type { WrapOptions, Wrapped } from './wrap.js';
export type { Fault } from './wrapped-call.js';
