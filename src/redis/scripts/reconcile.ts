import { script } from './script.js';
import { CONSUMER_STEPS } from './steps/leases.js';
import type { Turn } from './steps/turn.js';

export interface Reconciliation extends Turn {
  /** Every message that the consumer believes it holds, with the attempts that Redis should have counted. */
  holds: Record<string, number>;
}

/** The stamp, the ids that others may now have, and the ids of messages that the server has lost. */
export type Reconciled = [stamp: Buffer, forfeited: Buffer[], vanished: Buffer[]];

/**
 * For a consumer whose last turn Redis does not remember, after a failover or a lost lease. The consumer keeps only
 * the messages that both sides say it holds. A message that only Redis says it holds is requeued, without counting
 * a failure.
 *
 * A message that only the consumer has is never claimed back, because the server may have reused its id.
 */
export const RECONCILE = script(`${CONSUMER_STEPS}
if isRepeat and tonumber(lastSequence) > turn.sequence then return 0 end
beginTurn()
renewLease()
reapExpired()

local unconfirmed, forfeited, vanished = turn.holds, {}, {}
eachHeld(me, function(id, tries)
  if unconfirmed[id] then claim(id, unconfirmed[id]) else requeue(id, tries, 0) end
  unconfirmed[id] = nil
end)
for id in pairs(unconfirmed) do table.insert(lastSequence and not readEntry(id) and vanished or forfeited, id) end

writeReceipt('')
notifyOthers(0)
return { stamp, forfeited, vanished }
`);
