/** Chooses which of the waiting sends go in one script, and builds its arguments. */
import { byteLengthOf, type Argument } from '../clients/connection.js';
import { MAX_BATCH_BYTES } from '../limits.js';
import { dedupeKeyOf } from '../scripts/keys.js';
import type { Script } from '../scripts/script.js';
import { REVIVE, SEND, SEND_PLAIN, type MessageRun } from '../scripts/send.js';
import type { ScriptRunner } from '../transport/script-runner.js';
import type { Outgoing } from './outgoing.js';
import type { Send } from './send.js';

export interface SendBatch {
  /** Each send, with how many of its items are in the batch, and its headers as JSON if it has any. */
  parts: [send: Send, count: number, json: string | false][];
  script: Script;
  args: Argument[];
  keys: string[];
}

const isPlain = ({ delay, dedupeKey, headers }: Outgoing): boolean =>
  delay === 0 && dedupeKey === undefined && headers === undefined;

function runsOf(parts: SendBatch['parts'], { dedupeWindow }: ScriptRunner['settings']): MessageRun[] {
  const runs: MessageRun[] = [];
  for (const [{ outgoing }, count, json] of parts) {
    const { delay, dedupeKey, headers } = outgoing;
    const last = runs.at(-1);
    const window = dedupeKey !== undefined && `${dedupeWindow}`;
    if (last && !window && !last[5] && last[1] === delay && last[2] === json) last[0] += count;
    else runs.push([count, delay, json, headers?.key ?? false, headers?.job ?? false, window]);
  }
  return runs;
}

export function batchFrom(first: Send, limit: number, runner: ScriptRunner): SendBatch {
  if (first.outgoing.kind === 'revive') {
    const ids = first.outgoing.items.slice(first.done, first.done + limit);
    return { parts: [[first, ids.length, false]], script: REVIVE, args: ids, keys: [] };
  }
  const [parts, items, keys]: [SendBatch['parts'], Argument[], string[]] = [[], [], []];
  let bytes = 0;
  const hasRoom = (): boolean => items.length < limit && bytes < MAX_BATCH_BYTES;
  for (let send: Send | undefined = first; send && hasRoom(); send = send.next as Send | undefined) {
    const { kind, items: own, dedupeKey, headers } = send.outgoing;
    if (kind === 'revive') break;
    const json = headers !== undefined && JSON.stringify(headers);
    // Headers are stored with each message, and a key is also passed to the script separately.
    const headerBytes = json ? byteLengthOf(json) + byteLengthOf(headers.key ?? '') : 0;
    let count = 0;
    for (let item; hasRoom() && (item = own[send.done + count]) !== undefined; count++) {
      items.push(item);
      bytes += byteLengthOf(item) + headerBytes;
    }
    parts.push([send, count, json]);
    if (dedupeKey === undefined) continue;
    keys.push(runner.keyOf(dedupeKeyOf(dedupeKey)));
    bytes += byteLengthOf(dedupeKey);
  }
  if (parts.every(([send]) => isPlain(send.outgoing)))
    return { parts, script: SEND_PLAIN, args: items, keys };
  return { parts, script: SEND, args: [JSON.stringify(runsOf(parts, runner.settings)), ...items], keys };
}
