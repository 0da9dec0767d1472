import { realTimers, type Timers } from './host.js';

/** A timer for the library's own upkeep. Fake timers neither see nor drive it, and it holds no process. */
export class UpkeepTimer {
  #handle: Partial<NodeJS.Timeout> | undefined;
  #clear: Timers['clearTimeout'] | undefined;

  constructor(private readonly callback: () => void) {}

  get isSet(): boolean {
    return this.#handle !== undefined;
  }

  set(ms: number): void {
    const { setTimeout, clearTimeout } = realTimers();
    this.clear();
    this.#clear = clearTimeout;
    this.#handle = setTimeout(() => {
      this.#handle = undefined;
      this.callback();
    }, ms);
    this.hold(false);
  }

  hold(holds: boolean): void {
    this.#handle?.[holds ? 'ref' : 'unref']?.();
  }

  clear(): void {
    const clear = this.#clear;
    if (this.#handle !== undefined) clear!(this.#handle as NodeJS.Timeout);
    this.#handle = undefined;
  }
}
