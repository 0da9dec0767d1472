/**
 * An event count: a shared word that threads sleep on. It only counts up, and is odd while someone may be
 * asleep, so notifying costs one load when nobody is.
 *
 * To sleep: `prepareWait`, look again at what is awaited, and only then wait with the ticket. Notifying wakes
 * every sleeper, because an abandoned `Atomics.waitAsync` would swallow a wake-up meant for one.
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

  /** Also makes up for a thread that died while notifying. */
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
