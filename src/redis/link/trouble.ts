/** What it means when a command fails. */
import { messageOf } from '../errors.js';

/** A command has gone unanswered on a connection that seems well. */
export class Silence extends Error {
  constructor() {
    super('no reply came');
  }
}

/**
 * - `lost`, `silent`: there was no reply, so the command may have run.
 * - `outage`: Redis said "not now": it is starting, failing over, moving a slot, or cannot keep its writes.
 * - `demoted`: an outage that another connection may not have, as this one leads to a replica.
 * - The rest are refusals that waiting will not mend.
 */
export type Trouble =
  | 'lost'
  | 'silent'
  | 'outage'
  | 'demoted'
  | 'destroyed'
  | 'mismatch'
  | 'login'
  | 'denied'
  | 'memory'
  | 'refused';

/** What Redis 6 puts before the error of a command in a script. */
const WRAPPING = /^ERR .*@user_script: ?\d+: -(?=[A-Z])/;

/** The first that matches counts. A reply begins with a word in capitals, and so may a system error such as EPIPE. */
const REPLIES: [RegExp, Trouble][] = [
  [/^(READONLY|MASTERDOWN|REDIRECT)\b/, 'demoted'],
  [/^(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN|MOVED|ASK|NOREPLICAS|MISCONF|UNBLOCKED)\b/, 'outage'],
  [/^ERR .*(max number of clients|non local key|cluster is down)/, 'outage'],
  [/^DESTROYED /, 'destroyed'],
  [/^MISMATCH /, 'mismatch'],
  [/^WRONGTYPE /, 'refused'],
  [/\b(NOAUTH|WRONGPASS)\b|^ERR AUTH|invalid password/, 'login'],
  [/\bNOPERM\b|^ERR .*(user executing the script|ACL failure)/, 'denied'],
  [/^OOM /, 'memory'],
  [/^(ERR|[A-DF-Z][A-Z]{2,}) /, 'refused'],
];

export function troubleOf(error: unknown): Trouble {
  if (error instanceof Silence) return 'silent';
  const text = messageOf(error).replace(WRAPPING, '');
  return REPLIES.find(([pattern]) => pattern.test(text))?.[1] ?? 'lost';
}

export const isReply = (trouble: Trouble): boolean => trouble !== 'lost' && trouble !== 'silent';

export const passes = (trouble: Trouble): boolean =>
  !isReply(trouble) || trouble === 'outage' || trouble === 'demoted';
