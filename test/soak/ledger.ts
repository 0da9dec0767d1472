/** Matches the jobs that were accepted with those that were completed, whichever is heard of first. */
export class Ledger {
  accepted = 0;
  completed = 0;
  refused = 0;
  /** Accepted less completed, for each job that is not settled. */
  #balances = new Map<number, number>();

  accept(id: number): void {
    this.accepted++;
    this.#add(id, 1);
  }

  complete(id: number): void {
    this.completed++;
    this.#add(id, -1);
  }

  /** Once all work has ended. */
  get totals(): Record<'accepted' | 'completed' | 'refused' | 'lost' | 'doubled', number> {
    const balances = [...this.#balances.values()];
    const { accepted, completed, refused } = this;
    const count = (test: (n: number) => boolean) => balances.filter(test).length;
    return { accepted, completed, refused, lost: count((n) => n > 0), doubled: count((n) => n < 0) };
  }

  #add(id: number, change: number): void {
    const balance = (this.#balances.get(id) ?? 0) + change;
    if (balance === 0) this.#balances.delete(id);
    else this.#balances.set(id, balance);
  }
}
