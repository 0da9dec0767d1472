import { PRELUDE } from './keys.js';

/** What a consumer tells Redis in one round trip. */
export interface Exchange {
  consumer: string;
  sequence: number;
  lease: number;
  maxDeliveries: number;
  /** Whether it believes that it holds messages, these acknowledgements and returns included. */
  holding: boolean;
  acks: string[];
  /** Messages that have been handed to the user since they were taken uncounted, with their attempts. */
  started: [id: string, attempts: number][];
  returns: [id: string, attempts: number, delay: number, error: string | false][];
  /** Messages that are to be dead letters whatever their attempts. */
  undecodable: [id: string, attempts: number, error: string][];
  want: number;
  /** How many of those will be handed to the user at once, and so count as attempts now. */
  demand: number;
  /** How many may be messages that have outlived a consumer, and whether one may be a suspect. */
  orphans: number;
  takesSuspect: boolean;
  leaving: boolean;
}

// The flags of a message that is taken.
export const COUNTED = 1;
export const SUSPECT = 2;

/**
 * A consumer's whole turn: renew its lease, settle what it has finished, reap dead consumers, take more.
 *
 * - A lease covers all that a consumer holds, so a consumer that still has its lease still owns all of it.
 * - A message's attempts are the delivery count of its pending entry, which is always set outright, because
 *   a claim would otherwise count as a delivery.
 * - A message that keeps outliving its consumers is a suspect, and a consumer runs one suspect at a time. So
 *   the one that kills processes uses up its own attempts, and not those of its neighbours.
 * - An exchange that is repeated after a lost reply gets the same messages, and changes nothing.
 *
 * ARGV[3] is the `Exchange`, as JSON. The reply is: whether the lease had been lost, whether the channel is
 * sealed and drained, the milliseconds until something falls due, the last message's and the last signal's
 * ids, `id attempts flags` for each message taken, and then each one's bytes.
 */
export const EXCHANGE = `${PRELUDE}
local turn = cjson.decode(ARGV[3])
local me = turn.consumer
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local taken, values, lost = {}, {}, 0
local freed, returned = false, false

local function valueOf(entry) return entry and entry[2] and entry[2][2] or '' end
local function read(id) return call('XRANGE', messages, id, id)[1] end
local function countsOf(id)
  local tries, losses = string.match(call('HGET', attempts, id) or '0 0', '(%d+) (%d+)')
  return tonumber(tries), tonumber(losses)
end
local function claim(id, tries) call('XCLAIM', messages, GROUP, me, 0, id, 'RETRYCOUNT', tries, 'FORCE', 'JUSTID') end
local function remove(...)
  call('XACK', messages, GROUP, ...)
  call('XDEL', messages, ...)
  call('HDEL', attempts, ...)
  freed = true
end
local function bury(id, tries, why)
  call('HSET', letters, id, tries .. ' ' .. #why .. ' ' .. why .. valueOf(read(id)))
  call('ZADD', dead, call('HINCRBY', meta, 'buried', 1), id)
  remove(id)
end
local function giveBack(id, tries, delay, why, lostLeases)
  if why and tries >= turn.maxDeliveries then return bury(id, tries, why) end
  local _, losses = countsOf(id)
  call('HSET', attempts, id, tries .. ' ' .. (losses + lostLeases))
  call('ZADD', retries, now + delay, id)
  call('XACK', messages, GROUP, id)
  returned = true
end
local function dismiss(consumer, why)
  repeat
    local held = call('XPENDING', messages, GROUP, '-', '+', 500, consumer)
    for _, entry in ipairs(held) do giveBack(entry[1], entry[4], 0, why, why and 1 or 0) end
  until #held == 0
  call('XGROUP', 'DELCONSUMER', messages, GROUP, consumer)
  call('ZREM', leases, consumer)
  call('HDEL', receipts, consumer)
end
local function take(id, tries, flags, entry)
  taken[#taken + 1] = id .. ' ' .. tries .. ' ' .. flags
  values[#values + 1] = valueOf(entry)
end

local function settle()
  if #turn.acks > 0 then remove(unpack(turn.acks)) end
  for _, each in ipairs(turn.started) do claim(each[1], each[2]) end
  for _, each in ipairs(turn.returns) do giveBack(each[1], each[2], each[3], each[4], 0) end
  for _, each in ipairs(turn.undecodable) do bury(each[1], each[2], each[3]) end
end

local function takeReturned()
  local orphans, takesSuspect = turn.orphans, turn.takesSuspect
  for _, id in ipairs(call('ZRANGEBYSCORE', retries, '-inf', now, 'LIMIT', 0, turn.want + 100)) do
    if #taken == turn.want then return end
    local tries, losses = countsOf(id)
    local suspect = losses >= 2 or (losses == 1 and tries + 1 >= turn.maxDeliveries)
    if losses == 0 or (orphans > 0 and (takesSuspect or not suspect)) then
      local entry, counted = read(id), losses > 0 or #taken < turn.demand
      call('ZREM', retries, id)
      if entry then
        claim(id, counted and tries + 1 or tries)
        take(id, tries, (counted and ${COUNTED} or 0) + (suspect and ${SUSPECT} or 0), entry)
      end
      if losses > 0 then orphans = orphans - 1 end
      if suspect then takesSuspect = false end
    end
  end
end

local function takeNew()
  local found = call('XREADGROUP', 'GROUP', GROUP, me, 'COUNT', turn.want - #taken, 'STREAMS', messages, '>')
  local uncounted = { 'XCLAIM', messages, GROUP, me, 0 }
  for _, entry in ipairs(found and found[1][2] or {}) do
    local counted = #taken < turn.demand
    if not counted then uncounted[#uncounted + 1] = entry[1] end
    take(entry[1], 0, counted and ${COUNTED} or 0, entry)
  end
  if #uncounted == 5 then return end
  for _, word in ipairs({ 'RETRYCOUNT', 0, 'JUSTID' }) do uncounted[#uncounted + 1] = word end
  call(unpack(uncounted))
end

local sequence, lostThen, takenThen = string.match(call('HGET', receipts, me) or '0 0 ', '^(%d+) (%d) (.*)')
local repeated = tonumber(sequence) >= turn.sequence
if repeated then
  lost = tonumber(lostThen)
  for id, tries, flags in string.gmatch(takenThen, '(%S+) (%d+) (%d+)') do take(id, tries, flags, read(id)) end
  call('ZADD', leases, now + turn.lease, me)
else
  -- The first write frees memory, so that consumers can drain a Redis that is full.
  local known = call('HDEL', receipts, me) == 1
  create()
  if known then settle() elseif turn.holding then lost = 1 end
  if turn.leaving then
    dismiss(me, false)
  else
    call('ZADD', leases, now + turn.lease, me)
    for _, other in ipairs(call('ZRANGEBYSCORE', leases, '-inf', now, 'LIMIT', 0, 20)) do
      dismiss(other, 'the lease ended: its consumer died, or blocked its event loop')
    end
    if turn.want > 0 then takeReturned() end
    if turn.want > #taken then takeNew() end
    call('HSET', receipts, me, turn.sequence .. ' ' .. lost .. ' ' .. table.concat(taken, ' '))
  end
end

local drained = sealed and call('XLEN', messages) == 0
if freed and roomWanted then call('HDEL', meta, 'roomWanted') end
if returned or (freed and (roomWanted or drained)) then wake() end

local reply = { lost, drained and 1 or 0, turn.lease, '', '', table.concat(taken, ' ') }
if #taken < turn.want then
  local retry = call('ZRANGEBYSCORE', retries, '(' .. now, '+inf', 'WITHSCORES', 'LIMIT', 0, 1)[2]
  local lease = call('ZRANGE', leases, 0, 0, 'WITHSCORES')[2]
  -- A repeat has not looked for what came since the first time, so the consumer must ask again.
  reply[3] = repeated and 0 or math.min(tonumber(retry or lease), tonumber(lease)) - now
  reply[4], reply[5] = lastId(messages), lastId(signal)
end
for _, value in ipairs(values) do reply[#reply + 1] = value end
return reply
`;
