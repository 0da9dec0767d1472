export { SimulationError, type SimulatedWait, type SimulationErrorCode } from './errors.js';
export type { Sim } from './sim.js';
export { explore, simulate, type ExploreOptions, type SimulateOptions } from './simulate.js';
