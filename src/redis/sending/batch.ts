/** Which of the waiting sends go in one script, and how they are put to it. */
import type { Argument } from '../clients/connection.js';
import type { Link } from '../link/link.js';
import type { Script } from '../scripts/script.js';
import { REVIVE, SEND, type Run } from '../scripts/send.js';
import type { Send } from './send.js';

/** A script holds up the whole server while it runs, so a batch is a millisecond or two of work. */
export const MOST_MESSAGES = 1000;
const MOST_BYTES = 2 ** 20;

export interface Batch {
  /** Each send, with how many of its items are in the batch. */
  parts: [send: Send, count: number][];
  script: Script;
  args: Argument[];
  keys: string[];
}

export function batchFrom(first: Send, limit: number, link: Link): Batch {
  if (first.outgoing.kind === 'revive') {
    const ids = first.outgoing.items.slice(first.done, first.done + limit);
    return { parts: [[first, ids.length]], script: REVIVE, args: ids, keys: [] };
  }
  const [parts, items, runs, keys]: [Batch['parts'], Argument[], Run[], string[]] = [[], [], [], []];
  let bytes = 0;
  const hasRoom = (): boolean => items.length < limit && bytes < MOST_BYTES;
  for (let send: Send | undefined = first; send && hasRoom(); send = send.next as Send | undefined) {
    const { kind, items: own, delay, dedupeKey } = send.outgoing;
    if (kind === 'revive') break;
    let count = 0;
    for (let item; hasRoom() && (item = own[send.done + count]) !== undefined; count++) {
      items.push(item);
      bytes += item.length;
    }
    parts.push([send, count]);

    const last = runs.at(-1);
    if (dedupeKey !== undefined) {
      runs.push([1, delay, `${link.settings.dedupeWindow}`]);
      keys.push(link.keyOf(`dedupe:${dedupeKey}`));
    } else if (last?.length === 2 && last[1] === delay) last[0] += count;
    else runs.push([count, delay]);
  }
  const isPlain = keys.length === 0 && runs.every(([, delay]) => delay === 0);
  return { parts, script: SEND, args: [isPlain ? '' : JSON.stringify(runs), ...items], keys };
}
