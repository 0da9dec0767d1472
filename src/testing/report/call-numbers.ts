/** Numbers the call chains that a report mentions, so that those which ran concurrently can be told apart. */
import type { CallChain } from '../journal/chains.js';
import { groupBy } from './text.js';

interface ChainSpan {
  readonly chain: CallChain;
  /** Its nearest ancestor that is also mentioned, or else its task's first chain. */
  readonly parent: CallChain;
  readonly start: number;
  end: number;
}

const endOf = (chain: CallChain): number =>
  chain.last.chain === chain ? chain.last.endedAt : chain.last.beganAt - 1;

function spansOf(mentioned: Set<CallChain>): ChainSpan[] {
  const spans = new Map<CallChain, ChainSpan>();
  for (const chain of mentioned) {
    let top = chain;
    while (top.parent?.parent && !mentioned.has(top.parent)) top = top.parent;
    if (top.parent)
      spans.set(chain, { chain, parent: top.parent, start: top.first.beganAt, end: endOf(chain) });
  }
  const inOrder = [...spans.values()].sort((a, b) => a.start - b.start);
  // A call lasts as long as the chains that branch from it.
  for (const { parent, end } of inOrder.toReversed()) {
    const above = spans.get(parent);
    if (above) above.end = Math.max(above.end, end);
  }
  return inOrder;
}

/**
 * Each task's calls are numbered from 1. A chain that ran beside no other mentioned chain keeps the number of its
 * parent, because to the reader it is the same call continuing. A task's first chain has no number.
 */
export function numberCalls(mentioned: Set<CallChain>): Map<CallChain, number | undefined> {
  const spans = spansOf(mentioned);
  const concurrent = new Set<ChainSpan>();
  for (const siblings of groupBy(spans, ({ parent }) => parent)) {
    let latestEnd = -Infinity;
    for (const [i, span] of siblings.entries()) {
      const besideParent = mentioned.has(span.parent) && span.start < endOf(span.parent);
      if (besideParent || span.start < latestEnd || span.end > (siblings[i + 1]?.start ?? Infinity))
        concurrent.add(span);
      latestEnd = Math.max(latestEnd, span.end);
    }
  }
  const numbers = new Map<CallChain, number | undefined>();
  for (const ofTask of groupBy(spans, ({ chain }) => chain.task)) {
    let calls = 0;
    for (const span of ofTask)
      numbers.set(span.chain, concurrent.has(span) ? ++calls : numbers.get(span.parent));
  }
  return numbers;
}
