/** A real clock that all threads share. Outside Node, each thread's `realNow` counts from that thread's own start. */
import { realNow } from '../internal/time/current-clock.js';
import { node } from './node.js';

export const processTime = (): number => node('perf_hooks').performance.timeOrigin + realNow();

/** Converts a `processTime` to this thread's `realNow`. */
export const toRealNow = (time: number): number => time - node('perf_hooks').performance.timeOrigin;
