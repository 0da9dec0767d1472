import { Wait } from '../../internal/wait.js';
import type { PoolThread } from './pool-thread.js';
import type { Links } from './transport/marshal.js';
import type { StreamControl } from './transport/stream-control.js';

/** What to run. */
export interface Task {
  /** The export to call. */
  name?: string;
  /** In place of an export: the library's own work, and the shared memory within it. */
  own?: { work: object; memory: readonly ArrayBufferLike[] };
  args: readonly unknown[];
  transfer?: readonly object[] | undefined;
  /** For a generator task. */
  stream?: { control: StreamControl; onValue(value: unknown): void };
  /** For one call of a `runOnAll`: the threads that have been given one. */
  onEach?: Set<PoolThread>;
  /** A cancelled task rejects only once it has ended or its thread has exited, so it writes nothing after. */
  awaitExit?: boolean;
}

/** A task from when the pool accepts it until no thread has it. Its promise may settle sooner. */
export class Job extends Wait {
  /** Its number in the call queue, while it is there. */
  posted: number | undefined = undefined;
  thread: PoolThread | undefined = undefined;
  /** Its place among its thread's claimed calls, or if it is `carried`, among those. */
  ordinal = 0;
  /** Whether piscina must carry it, as it does not fit the call queue. */
  carried: boolean;
  links: Links | undefined = undefined;
  settled = false;
  retried = false;
  /** Once it is cancelled on a thread: why, and the real time from which that thread may be ended. */
  cancelled: { reason: unknown; stopAt: number } | undefined = undefined;

  constructor(
    readonly id: number,
    readonly task: Task,
    readonly signal: AbortSignal | undefined,
    private readonly onCancel: (job: Job, reason: unknown) => void,
  ) {
    super();
    this.carried = task.name === undefined || !!(task.transfer ?? task.stream ?? task.onEach);
  }

  override cancel(reason: unknown): void {
    if (!this.settled && this.cancelled === undefined) this.onCancel(this, reason);
  }
}
