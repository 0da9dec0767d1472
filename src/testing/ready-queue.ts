/** The steps that are ready. They run first in, first out, except that a pick may delay one behind later ones. */
import type { PickOwner, Picks } from './picks/picks.js';
import { MAX_TASK_DELAY, STEP } from './picks/sampler.js';
import { RankedQueue, type Ranked } from './ranked-queue.js';

export interface Ready extends Ranked {
  readonly owner: PickOwner;
  /** Whether it is the effect or the answer of a wrapped call, which takes no time unless the call is slow. */
  readonly isCall: boolean;
  go(): void;
}

export class ReadyQueue {
  readonly #ready = new RankedQueue<Ready>();
  #released = 0;
  /** The rank of the latest step, not counting its delay. It grows by `STEP` with each release. */
  #position = 0;

  constructor(private readonly picks: Picks) {}

  get next(): Ready | undefined {
    return this.#ready.first;
  }

  addTask(owner: PickOwner, go: () => void): void {
    const delay = this.picks.pick(owner, 'delay', (sampler) => sampler.taskDelay());
    this.#add(owner, go, delay);
  }

  addCall(owner: PickOwner, go: () => void): void {
    const delay = this.picks.pick(owner, 'delay', (sampler) => sampler.callDelay(this.#ready.entries.length));
    this.#add(owner, go, delay, true);
  }

  /** The step runs before all that become ready later. */
  addInOrder(owner: PickOwner, go: () => void): void {
    this.#add(owner, go, 0);
  }

  /** The step runs after all the tasks that are ready now. */
  addLast(owner: PickOwner, go: () => void): void {
    this.#add(owner, go, MAX_TASK_DELAY);
  }

  release(): void {
    this.#released++;
    const { next } = this;
    if (next === undefined) return;
    this.#ready.remove(next);
    next.go();
  }

  #add(owner: PickOwner, go: () => void, delay: number, isCall = false): void {
    const order = (this.#position = Math.max(this.#position + 1, this.#released * STEP));
    this.#ready.add({ rank: order + delay, order, index: -1, owner, isCall, go });
  }
}
