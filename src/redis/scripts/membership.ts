/**
 * The Lua that a consumer's scripts share: its lease, its receipt, and what becomes of a message that it held.
 *
 * - A lease covers all that a consumer holds, so a consumer that still has its lease still owns all of it.
 * - A message's attempts are the delivery count of its pending entry, which is always set outright, because
 *   a claim would otherwise count as a delivery.
 * - A receipt records a consumer's last turn. Its stamp differs on a server that had another history.
 */

/** What every turn of a consumer says. */
export interface Turn {
  consumer: string;
  sequence: number;
  lease: number;
  maxDeliveries: number;
}

/** A little more than the longest that either client waits, by default, between tries to reconnect. */
const RECONNECT_MS = 6000;

const RECEIPT = `
local turn = cjson.decode(ARGV[FIRST_ARG])
local me, now = turn.consumer, clock()
local lastSequence, lastStamp, lastTaken = string.match(call('HGET', receipts, me) or '', '^(%d+) (%S+) (.*)')
local isRepeat = lastSequence and tonumber(lastSequence) >= turn.sequence
local stamp = isRepeat and lastStamp or string.format('%d@%d', turn.sequence, now)

local function begin()
  if not lastSequence then checkTypes() end
  call('HDEL', receipts, me) -- The first write frees memory, so that consumers can drain a Redis that is full.
  create()
end

local function record(taken)
  call('HSET', receipts, me, string.format('%d %s %s', isRepeat and lastSequence or turn.sequence, stamp, taken))
end
`;

const MESSAGES = `
local freed, returned = false, false

local function valueOf(entry) return entry and entry[2] and entry[2][2] or '' end
local function read(id) return call('XRANGE', messages, id, id)[1] end
local function claim(id, tries) call('XCLAIM', messages, GROUP, me, '0', id, 'RETRYCOUNT', tries, 'FORCE', 'JUSTID') end

local function countsOf(id)
  local tries, losses = string.match(call('HGET', attempts, id) or '0 0', '(%d+) (%d+)')
  return tonumber(tries), tonumber(losses)
end

local function remove(...)
  call('XDEL', messages, ...)
  call('XACK', messages, GROUP, ...)
  call('HDEL', attempts, ...)
  freed = true
end

local function bury(id, tries, why, stack)
  local entry = read(id)
  if entry then
    -- An older release removes a letter without its details.
    if call('EXISTS', dead) == 0 then call('DEL', details) end
    call('HSET', details, id, now .. ' ' .. stack)
    call('HSET', letters, id, tries .. ' ' .. #why .. ' ' .. why .. valueOf(entry))
    call('ZADD', dead, call('HINCRBY', meta, 'buried', 1), id)
  end
  remove(id)
end

local function giveBack(id, tries, delay, lostLeases)
  local _, losses = countsOf(id)
  call('HSET', attempts, id, tries .. ' ' .. (losses + lostLeases))
  call('ZADD', retries, delay > 0 and now + delay + 1 or now, id) -- The clock is rounded down.
  call('XACK', messages, GROUP, id)
  returned = true
end

local function eachHeld(consumer, visit)
  local from = '-'
  repeat
    local page = call('XPENDING', messages, GROUP, from, '+', 500, consumer)
    for _, entry in ipairs(page) do visit(entry[1], entry[4]) end
    from = page[500] and '(' .. page[500][1]
  until not from
end
`;

/**
 * Idle consumers sleep on `signal`, which a send rings if there are `sleepers`. An older release's send rings
 * nothing, so one of them, the lookout, also watches `messages`. Only it downloads what it may not get.
 */
const SLEEPING = `
local function fallAsleep()
  if lookout ~= me and not (lookout and call('HGET', receipts, lookout)) then
    lookout = me
    call('HSET', meta, 'lookout', me)
  end
  if lookout ~= me and not sleepers then call('HSET', meta, 'sleepers', '1') end
end

local function relieve(consumer)
  if lookout ~= consumer then return end
  call('HDEL', meta, 'lookout', 'sleepers')
  if sleepers then wake() end
  lookout, sleepers = false, false
end
`;

const LEASES = `
local function dismiss(consumer, hasDied)
  eachHeld(consumer, function(id, tries)
    if hasDied and tries >= turn.maxDeliveries then
      bury(id, tries, 'the lease ended: its consumer died, or blocked its event loop', '')
    else
      giveBack(id, tries, 0, hasDied and 1 or 0)
    end
  end)
  call('XGROUP', 'DELCONSUMER', messages, GROUP, consumer)
  call('ZREM', leases, consumer)
  call('HDEL', receipts, consumer)
  relieve(consumer)
end

local function leaseAt(rank) return tonumber(call('ZRANGE', leases, rank, rank, 'WITHSCORES')[2]) end

-- When nobody has renewed for half a lease, it may be Redis that was away, so the others get time to reconnect: a
-- whole lease if this consumer was cut off too. A lease is extended only once, or a dead consumer's might never end.
local function spareTheSilent()
  local silence = now - (leaseAt('-1') - turn.lease)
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

local function renewAndReap()
  local soonest = leaseAt('0') or math.huge
  if soonest < now + turn.lease / 2 then spareTheSilent() end
  call('ZADD', leases, string.format('%d', now + turn.lease), me)
  if soonest > now then return end
  for _, other in ipairs(call('ZRANGEBYSCORE', leases, '-inf', now, 'LIMIT', 0, 20)) do dismiss(other, true) end
end

-- Wakes whoever this turn has given something to do. Gives whether the channel is sealed and drained.
local function announce()
  local drained = sealed and not dueAt and call('XLEN', messages) == 0
  if freed and roomWanted then call('HDEL', meta, 'roomWanted') end
  if returned or (freed and (roomWanted or drained)) then wake() end
  return drained
end
`;

export const MEMBERSHIP = `${RECEIPT}${MESSAGES}${SLEEPING}${LEASES}`;
