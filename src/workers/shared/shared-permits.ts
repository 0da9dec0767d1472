/** This thread's side of a shared lock or semaphore. Its own waiters are served first come, first served. */
import { AcquireRequest, serveInOrder } from '../../internal/acquire-request.js';
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { threadVariable } from '../../internal/copies.js';
import { nameIn, type NameOptions } from '../../internal/naming.js';
import { finished, rejected } from '../../internal/time/settle.js';
import { PERMIT_TABLE_BYTES, PermitTable } from './permit-table.js';
import { createMemory, EXISTING, type SharedKind, type SharedMemoryHandle } from './shared-object.js';
import { WaitList } from './wait-list.js';

/** Every table that this thread has open, through any copy of the package. */
const tables = /* @__PURE__ */ (() =>
  (threadVariable<Set<WeakRef<PermitTable>>>('permitTables').value ??= new Set()))();
const collected = /* @__PURE__ */ new FinalizationRegistry<WeakRef<PermitTable>>((ref) => tables.delete(ref));

/** Releases what an exited thread held, in every lock and semaphore that this thread has open. */
export function releasePermitsOf(threadId: number): void {
  for (const table of tables) table.deref()?.forget(threadId);
}

/** Whether a thread holds any of the locks and semaphores that this thread has open. */
export function holdsPermits(threadId: number): boolean {
  for (const table of tables) if (table.deref()?.isHeldBy(threadId)) return true;
  return false;
}

export type SharedLockOptions = NameOptions & { [EXISTING]?: SharedMemoryHandle };

/** The memory of a new lock or semaphore, or of the one that `from` is opening. */
export function memoryFor(kind: SharedKind, options: SharedLockOptions): SharedMemoryHandle {
  const name = nameIn(options);
  return options[EXISTING] ?? { ...createMemory(kind, PERMIT_TABLE_BYTES), name };
}

export class SharedPermits {
  readonly table: PermitTable;
  readonly #requests: WaitList<AcquireRequest>;
  readonly kind: SharedKind;
  readonly name: string | undefined;

  constructor({ buffer, kind, name }: SharedMemoryHandle, capacity?: number) {
    this.kind = kind;
    this.name = name;
    this.table = new PermitTable(buffer, capacity);
    this.#requests = new WaitList(
      this.table.changed,
      () => this.serve(),
      () => this.table.setOwnCalls(this.#requests.size),
    );
    const ref = new WeakRef(this.table);
    tables.add(ref);
    collected.register(this.table, ref);
  }

  tryAcquire(count: number, willWait = false): boolean {
    if (this.#requests.first !== undefined) this.serve();
    return this.#requests.first === undefined && this.table.take(count, willWait);
  }

  acquire(count: number, options: WaitOptions | undefined, operation: string): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.tryAcquire(count, true)) return finished();
    const request = new AcquireRequest(count, options?.signal, this);
    this.#requests.push(request);
    return request.start(options, operation, this.name === undefined ? undefined : this);
  }

  acquireSync(count: number, options: WaitOptions | undefined, operation: string): void {
    checkWait(options);
    try {
      this.#requests.block(() => this.tryAcquire(count, true), options, operation, this.name);
    } finally {
      if (this.#requests.first === undefined) this.table.leaveQueue();
    }
  }

  /** Returns `false`, and changes nothing, if fewer than `count` are held. */
  release(count: number): boolean {
    if (!this.table.release(count)) return false;
    if (this.#requests.first !== undefined) this.serve();
    return true;
  }

  serve(): boolean {
    const served = serveInOrder(this.#requests, this);
    if (this.#requests.first === undefined) this.table.leaveQueue();
    return served;
  }

  /** Called for the first request in this thread's queue. */
  take(count: number): boolean {
    return this.table.take(count, true);
  }
}
