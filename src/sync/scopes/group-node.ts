import { CancelNode } from './cancel-tree.js';

/** What the parent holds. It has the node strongly only while something could notice an abort. */
interface Link {
  readonly weak: WeakRef<CancelNode>;
  strong: CancelNode | undefined;
}

const unlinkWhenCollected = /* @__PURE__ */ new FinalizationRegistry<() => void>((unlink) => unlink());

// Outside the class, so that the closure cannot hold the node.
const cancelThrough = (link: Link) => (reason: unknown) => link.weak.deref()?.cancel(reason);

/**
 * A `TaskGroup`'s cancellation. Nobody cancels a group that is dropped before `wait`, so its parent lets it be
 * collected once its signal has no listeners. Whoever still holds the signal keeps the node alive.
 */
export class GroupNode extends CancelNode {
  #link: Link | undefined;

  protected override link(listen: (onAbort: (reason: unknown) => void) => () => void): () => void {
    this.#link = { weak: new WeakRef(this), strong: undefined };
    const unlink = listen(cancelThrough(this.#link));
    unlinkWhenCollected.register(this, unlink);
    return unlink;
  }

  protected override counted(): void {
    if (this.#link) this.#link.strong = this.listeners > 0 ? this : undefined;
  }
}
