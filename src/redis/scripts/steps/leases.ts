/**
 * Membership of the consumer group. One lease covers all the messages that a consumer holds, so while its lease is
 * valid it owns all of them.
 */
import { OUTCOMES } from './outcomes.js';
import { QUEUE, WAKE_SLEEPERS } from './queue.js';
import { TURN } from './turn.js';

/** A little more than the longest that either client waits, by default, between tries to reconnect. */
const RECONNECT_MS = 6000;

/**
 * Idle consumers block on the `signal` stream, which a send writes to if there are `sleepers`. An older release's
 * send does not, so one idle consumer, the elected reader, also blocks on `messages`. That way only one of them
 * downloads a message that it may not get.
 */
const IDLING = `
local function becomeIdle()
  if electedReader ~= me and not (electedReader and call('HGET', receipts, electedReader)) then
    electedReader = me
    call('HSET', meta, 'lookout', me)
  end
  if electedReader ~= me and not sleepers then call('HSET', meta, 'sleepers', '1') end
end

local function resignAsReader(consumer)
  if electedReader ~= consumer then return end
  electedReader = false
  call('HDEL', meta, 'lookout')
  wakeSleepers()
end

local function isDrained() return sealed and not dueAt and call('XLEN', messages) == 0 end

-- Wakes the consumers and senders that this turn created work for. \`takenNew\` is how many new messages it took itself.
local function notifyOthers(takenNew)
  if hasFreedRoom and roomWanted then call('HDEL', meta, 'roomWanted') end
  if hasRequeued or (hasFreedRoom and (roomWanted or isDrained())) then
    wake()
  elseif appended > takenNew then
    wakeSleepers()
  end
end
`;

const LEASES = `
local function eachHeld(consumer, visit)
  local from = '-'
  repeat
    local page = call('XPENDING', messages, GROUP, from, '+', 500, consumer)
    for _, entry in ipairs(page) do visit(entry[1], entry[4]) end
    from = page[500] and '(' .. page[500][1]
  until not from
end

local function removeConsumer(consumer, hasLostLease)
  eachHeld(consumer, function(id, tries)
    if hasLostLease and tries >= turn.maxDeliveries then
      deadLetter(id, tries, 'the lease ended: its consumer died, or blocked its event loop', '')
    else
      requeue(id, tries, 0, hasLostLease)
    end
  end)
  call('XGROUP', 'DELCONSUMER', messages, GROUP, consumer)
  call('ZREM', leases, consumer)
  call('HDEL', receipts, consumer)
  resignAsReader(consumer)
end

local function leaseEndAt(rank) return tonumber(call('ZRANGE', leases, rank, rank, 'WITHSCORES')[2]) end

-- When nobody has renewed for half a lease, it may be Redis that was away, so the others get time to reconnect: a
-- whole lease if this consumer was cut off too. A lease is extended only once, or a dead consumer's might never end.
local function grantGracePeriod()
  local silence = now - (leaseEndAt('-1') - turn.lease)
  if silence < turn.lease / 2 then return end
  local graceEnds = now + math.max(math.min(silence, ${RECONNECT_MS}), lastSequence and turn.lease or 0)
  local lastGrace = tonumber(call('HGET', meta, 'graceEnds'))
  local ending = call('ZRANGEBYSCORE', leases, '-inf', graceEnds, 'WITHSCORES')
  for i = 1, #ending, 2 do
    if ending[i] ~= me and tonumber(ending[i + 1]) ~= lastGrace then
      call('ZADD', leases, graceEnds, ending[i])
      call('HSET', meta, 'graceEnds', graceEnds)
    end
  end
end

-- As it was before this turn. Waking for a lease that has since been renewed or reaped does no harm.
local soonestLeaseEnd = leaseEndAt('0') or now + turn.lease

local function renewLease()
  if soonestLeaseEnd < now + turn.lease / 2 then grantGracePeriod() end
  call('ZADD', leases, string.format('%d', now + turn.lease), me)
end

local function reapExpired()
  if soonestLeaseEnd > now then return end
  for _, other in ipairs(call('ZRANGEBYSCORE', leases, '-inf', now, 'LIMIT', 0, 20)) do removeConsumer(other, true) end
end
`;

/** All the steps of a consumer's script, in dependency order. */
export const CONSUMER_STEPS = `${WAKE_SLEEPERS}${QUEUE}${TURN}${OUTCOMES}${IDLING}${LEASES}`;
