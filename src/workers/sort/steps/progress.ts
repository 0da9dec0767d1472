import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';
import { progressOf, type Sort } from './layout.js';

const EVERY_MS = 20;

/** Reads the parts' progress and passes it to `report`: on `show`, and periodically from `start` until `stop`. */
export class Progress {
  readonly #timer = new RealTimeTimer(() => {
    this.start();
    this.show();
  });

  constructor(
    private readonly sort: Sort,
    private readonly report: (fraction: number) => void,
  ) {}

  show(): void {
    this.report(progressOf(this.sort).reduce((sum, part) => sum + part) / this.sort.parts);
  }

  start(): void {
    this.#timer.set(EVERY_MS);
  }

  stop(): void {
    this.#timer.clear();
  }
}
