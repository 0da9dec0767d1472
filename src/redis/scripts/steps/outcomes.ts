/**
 * What happens to a message that a consumer held: it is acknowledged, requeued, or made a dead letter.
 *
 * A message's attempts are stored as the delivery count of its pending entry. That count is always set explicitly,
 * because XCLAIM would otherwise add one.
 */
import { MAX_BATCH_BYTES, MAX_BATCH_COUNT } from '../../limits.js';

/** A result of up to this size is included in its event, which saves its waiters a round trip. */
const MAX_INLINE_BYTES = Math.floor(MAX_BATCH_BYTES / MAX_BATCH_COUNT) - 100;
/** A reader that falls behind by more events or time than this looks its jobs up instead. */
const MAX_EVENTS = 4 * MAX_BATCH_COUNT;
const MAX_EVENT_AGE_MS = 60_000;

/**
 * The end of each submitted job is an event in `jobEvents`. It holds the id of the previous event, so that a reader
 * notices a gap, then the job's id, and its result if that is short. No event is kept for longer than its result.
 */
const JOBS = `
-- Each job is a table of its id, how long to keep its result, and the result unless it failed.
local function finishJobs(jobs)
  local lastEvent, ids, keep = call('HGET', meta, 'lastEvent') or '0-0', {}, ${MAX_EVENT_AGE_MS}
  for i, job in ipairs(jobs) do
    local inline = job.result and #job.result <= ${MAX_INLINE_BYTES} and job.result or ''
    lastEvent = call('XADD', jobEvents, 'MAXLEN', '~', '${MAX_EVENTS}', '*', 'e', lastEvent .. ' ' .. job.id .. ' ' .. inline)
    ids[i], keep = job.id, math.min(keep, tonumber(job.keep))
  end
  call('HSET', meta, 'lastEvent', lastEvent)
  call('XTRIM', jobEvents, 'MINID', string.format('%d', now - keep))
  call('PEXPIRE', jobEvents, string.format('%d', keep))
  call('HDEL', openJobs, unpack(ids))
end
`;

export const OUTCOMES = `${JOBS}
local hasFreedRoom, hasRequeued = false, false

local function readEntry(id) return call('XRANGE', messages, id, id)[1] end
local function claim(id, tries) call('XCLAIM', messages, GROUP, me, '0', id, 'RETRYCOUNT', tries, 'FORCE', 'JUSTID') end

-- Returns the attempts of a requeued message, and how many of them ended with a lost lease.
local function attemptsOf(id)
  local tries, lostLeases = string.match(call('HGET', attempts, id) or '0 0', '(%d+) (%d+)')
  return tonumber(tries), tonumber(lostLeases)
end

-- \`keys\` are those of the messages. Only one that has been requeued has its attempts on record.
local function remove(ids, keys, mayHaveAttempts)
  if #keys > 0 then advanceKeys(keys) end
  call('XDEL', messages, unpack(ids))
  call('XACK', messages, GROUP, unpack(ids))
  if mayHaveAttempts then call('HDEL', attempts, unpack(ids)) end
  hasFreedRoom = true
end

local function requeue(id, tries, delay, hasLostLease)
  local _, lostLeases = attemptsOf(id)
  call('HSET', attempts, id, tries .. ' ' .. (lostLeases + (hasLostLease and 1 or 0)))
  call('ZADD', retries, delay > 0 and now + delay + 1 or now, id) -- The clock is rounded down.
  call('XACK', messages, GROUP, id)
  hasRequeued = true
end

local function deadLetter(id, tries, why, stack)
  local entry = readEntry(id)
  if not entry then return remove({ id }, {}, true) end
  local fields = entry[2]
  local json = fields[3] == 'h' and string.match(fields[4], ' (.+)')
  local headers = json and cjson.decode(json) or {}
  local letterId = headers.job or id
  if call('EXISTS', dead) == 0 then call('DEL', details) end -- An older release removes a letter without its details.
  call('HSET', details, letterId, now .. ' ' .. stack)
  if json then call('HSET', messageHeaders, letterId, json) end
  call('HSET', letters, letterId, tries .. ' ' .. #why .. ' ' .. why .. fields[2])
  call('ZADD', dead, call('HINCRBY', meta, 'buried', 1), letterId)
  if headers.job then finishJobs({ { id = headers.job, keep = headers.keep or turn.keepResults } }) end
  remove({ id }, { headers.key }, true)
end
`;
