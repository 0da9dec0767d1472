/** Administrative scripts. They are idempotent by nature, and need no receipt. */
import { MAX_BATCH_BYTES } from '../limits.js';
import { FORMAT_VERSION } from './keys.js';
import { script, type Script } from './script.js';

/**
 * Its argument identifies the caller, so that a retried call still learns that it was the one that sealed the
 * channel.
 */
export const SEAL = script(`
checkTypes()
if sealed then return sealed == ARGV[FIRST_ARG] and 1 or 0 end
call('HDEL', meta, 'roomWanted')
create()
call('HSET', meta, 'sealed', ARGV[FIRST_ARG])
wake()
return 1
`);

export const SET_CAPACITY = script(`
checkTypes()
call('HDEL', meta, 'roomWanted')
if givenCapacity == '' then capacity = ARGV[FIRST_ARG] end
create()
capacity = ARGV[FIRST_ARG]
call('HSET', meta, 'limit', capacity)
wake()
return 1
`);

/**
 * Changes nothing, but fails on a server that accepts no writes. Replies with the server's run id, if the user may
 * read that.
 */
export const PROBE = `
redis.call('HDEL', KEYS[1], '')
return string.match(tostring(redis.pcall('INFO', 'server')), 'run_id:(%x+)') or ''
`;

const COUNTS = `
checkTypes()
local length = call('XLEN', messages)
local inFlight = length > 0 and call('XPENDING', messages, GROUP)[1] or 0
local behindKeys = version == '${FORMAT_VERSION}' and call('HLEN', keyBacklog) or 0
local counts = { length - inFlight + call('ZCARD', delayed) + behindKeys, inFlight, call('ZCARD', dead), sealed and 1 or 0 }
`;

/** Replies with the messages that wait, those in flight, the dead letters, and whether it is sealed. */
export const STATS = script(`${COUNTS} return counts`);

/** Like `STATS`, followed by the messages that are not yet due, the live consumers, and the longest wait. */
export const HEALTH = script(`${COUNTS}
local now = clock()
local function later(key) return call('ZCOUNT', key, '(' .. now, '+inf') end
local function earliest(key) return tonumber(call('ZRANGE', key, 0, 0, 'WITHSCORES')[2] or now) end

local function firstUnread()
  for _, fields in ipairs(length > 0 and call('XINFO', 'GROUPS', messages) or {}) do
    local group = {}
    for i = 1, #fields, 2 do group[fields[i]] = fields[i + 1] end
    local entry = group.name == GROUP and call('XRANGE', messages, '(' .. group['last-delivered-id'], '+', 'COUNT', 1)[1]
    if entry then return tonumber(string.match(entry[1], '%d+')) end
  end
  return now
end

counts[5], counts[6] = later(delayed) + later(retries), later(leases)
counts[7] = now - math.min(now, firstUnread(), earliest(delayed), earliest(retries), earliest(keyWaits))
return counts
`);

/**
 * Reads one page of dead letters. Its arguments are two positions. It replies with the last position that exists,
 * the last that it read, and the letters after the first position and up to the second.
 */
const pageOfDead = (pageSize: number, read: string): Script =>
  script(`
local reply, bytes = { call('HGET', meta, 'buried') or '0', '' }, 0
local page = call('ZRANGEBYSCORE', dead, '(' .. ARGV[FIRST_ARG], ARGV[FIRST_ARG + 1], 'WITHSCORES', 'LIMIT', 0, ${pageSize})
for i = 1, #page, 2 do
  local id = page[i]
  for _, part in ipairs({ ${read} }) do reply[#reply + 1], bytes = part, bytes + #part end
  reply[2] = page[i + 1]
  if bytes >= ${MAX_BATCH_BYTES} then break end
end
return reply
`);

export const DEAD_IDS = pageOfDead(1000, 'id');
export const DEAD_LETTERS = pageOfDead(
  100,
  `id, call('HGET', letters, id), call('HGET', details, id) or '', call('HGET', messageHeaders, id) or ''`,
);

export const DISCARD = script(`
checkTypes()
local found = call('ZREM', dead, ARGV[FIRST_ARG])
if found == 0 then return 0 end
for _, hash in ipairs({ letters, details, messageHeaders }) do call('HDEL', hash, ARGV[FIRST_ARG]) end
return found
`);
