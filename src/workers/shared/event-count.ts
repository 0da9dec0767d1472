/**
 * An event count: a word in shared memory that threads sleep on. It only increases, and is odd while a thread may
 * be asleep, so notifying costs one load when none is.
 *
 * To sleep, call `prepareWait`, check the awaited condition again, and only then wait with the ticket. Notifying
 * wakes every sleeper, because an abandoned `Atomics.waitAsync` would swallow a wake-up that was meant for just
 * one.
 */
export class EventCount {
  constructor(
    private readonly words: Int32Array,
    private readonly index: number,
  ) {}

  get hasSleeper(): boolean {
    return (Atomics.load(this.words, this.index) & 1) === 1;
  }

  prepareWait(): number {
    return Atomics.or(this.words, this.index, 1) | 1;
  }

  notify(): void {
    if (this.hasSleeper) this.notifyAlways();
  }

  /** Notifies even if no sleeper is recorded. This also recovers from a thread that died in the middle of notifying. */
  notifyAlways(): void {
    Atomics.add(this.words, this.index, 1);
    Atomics.notify(this.words, this.index);
  }

  async wait(ticket: number): Promise<void> {
    await Atomics.waitAsync(this.words, this.index, ticket).value;
  }

  waitSync(ticket: number, ms: number): void {
    Atomics.wait(this.words, this.index, ticket, ms);
  }
}
