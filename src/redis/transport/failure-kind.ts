/** Classifies the failure of a command. */
import { messageOf } from '../errors.js';

/** A command went unanswered on a connection that seems healthy. */
export class NoReplyError extends Error {
  constructor() {
    super('no reply came');
  }
}

/**
 * - `lost`, `silent`: there was no reply, so the command may have run.
 * - `outage`: a temporary refusal. Redis is starting, failing over, moving a slot, or cannot persist its writes.
 * - `demoted`: this connection leads to a replica, so another connection may work.
 * - The rest are refusals that retrying will not fix.
 */
export type FailureKind =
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

/** The prefix that Redis 6 adds to the error of a command in a script. */
const WRAPPING = /^ERR .*@user_script: ?\d+: -(?=[A-Z])/;

/** The first match counts. An error reply starts with a word in capitals, but so may a system error such as EPIPE. */
const REPLIES: [RegExp, FailureKind][] = [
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

export function classifyFailure(error: unknown): FailureKind {
  if (error instanceof NoReplyError) return 'silent';
  const text = messageOf(error).replace(WRAPPING, '');
  return REPLIES.find(([pattern]) => pattern.test(text))?.[1] ?? 'lost';
}

export const isReply = (failureKind: FailureKind): boolean =>
  failureKind !== 'lost' && failureKind !== 'silent';

export const isTransient = (failureKind: FailureKind): boolean =>
  !isReply(failureKind) || failureKind === 'outage' || failureKind === 'demoted';
