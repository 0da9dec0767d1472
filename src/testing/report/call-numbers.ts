/** Numbers the call chains that a report mentions, so that those which were under way together can be told apart. */
import type { Chain } from '../journal/chains.js';
import { groupBy } from './text.js';

interface Span {
  readonly chain: Chain;
  /** The nearest of the chains that it branched from which is mentioned too, or else its task's first. */
  readonly parent: Chain;
  readonly start: number;
  end: number;
}

const endOf = (chain: Chain): number =>
  chain.last.chain === chain ? chain.last.endedAt : chain.last.beganAt - 1;

function spansOf(mentioned: Set<Chain>): Span[] {
  const spans = new Map<Chain, Span>();
  for (const chain of mentioned) {
    let top = chain;
    while (top.parent?.parent && !mentioned.has(top.parent)) top = top.parent;
    if (top.parent)
      spans.set(chain, { chain, parent: top.parent, start: top.first.beganAt, end: endOf(chain) });
  }
  const inOrder = [...spans.values()].sort((a, b) => a.start - b.start);
  // A call lasts as long as what it goes on to do.
  for (const { parent, end } of inOrder.toReversed()) {
    const above = spans.get(parent);
    if (above) above.end = Math.max(above.end, end);
  }
  return inOrder;
}

/**
 * Each task's calls count from 1. A chain that ran beside no other that is mentioned has the number of the chain that it branched
 * from, since to the reader it is the same call going on. A task's first chain has none.
 */
export function numberCalls(mentioned: Set<Chain>): Map<Chain, number | undefined> {
  const spans = spansOf(mentioned);
  const concurrent = new Set<Span>();
  for (const siblings of groupBy(spans, ({ parent }) => parent)) {
    let latestEnd = -Infinity;
    for (const [i, span] of siblings.entries()) {
      const besideParent = mentioned.has(span.parent) && span.start < endOf(span.parent);
      if (besideParent || span.start < latestEnd || span.end > (siblings[i + 1]?.start ?? Infinity))
        concurrent.add(span);
      latestEnd = Math.max(latestEnd, span.end);
    }
  }
  const numbers = new Map<Chain, number | undefined>();
  for (const ofTask of groupBy(spans, ({ chain }) => chain.task)) {
    let calls = 0;
    for (const span of ofTask)
      numbers.set(span.chain, concurrent.has(span) ? ++calls : numbers.get(span.parent));
  }
  return numbers;
}
