export * from './channel/index.js';
export * from './structures/index.js';
export * from './sync/index.js';
export * from './workers/index.js';
