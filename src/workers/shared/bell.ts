/**
 * A shared word that threads sleep on. It only counts up, and is odd while someone may be asleep, so
 * ringing costs one load when nobody is.
 *
 * To sleep: `arm`, look again at what is awaited, and only then wait with the ticket. Ringing wakes every
 * sleeper, because an abandoned `Atomics.waitAsync` would swallow a wake-up meant for one.
 */
export class Bell {
  constructor(
    private readonly words: Int32Array,
    private readonly index: number,
  ) {}

  arm(): number {
    return Atomics.or(this.words, this.index, 1) | 1;
  }

  ring(): void {
    if (Atomics.load(this.words, this.index) & 1) this.peal();
  }

  /** Rings whether or not it is armed, which also makes up for a thread that died while ringing. */
  peal(): void {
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
