/** The steps of `destroy`, in order. */
import { FORMAT_VERSION } from './keys.js';
import { script } from './script.js';

/** How long an idle object can still learn that its channel was destroyed. */
const TOMBSTONE_MS = 7 * 24 * 60 * 60 * 1000;

/** A key that has one of the channel's names but another type belongs to the application, and is left alone. */
const UNLINK_ALL_BUT = `
local function unlinkAllBut(...)
  local spared = {}
  for _, key in ipairs({ ... }) do spared[key] = true end
  for i, expected in ipairs(keyTypes()) do
    if not spared[KEYS[i]] and call('TYPE', KEYS[i]).ok == expected then call('UNLINK', KEYS[i]) end
  end
end
`;

/** Leaves the channel sealed and drained, which ends the consumers of every release, and the waits for results. */
export const EMPTY = script(`${UNLINK_ALL_BUT}
call('HDEL', meta, 'dueAt') -- The first write frees memory, so this works on a Redis that is full.
unlinkAllBut(meta, signal, leases, receipts, jobEvents, destroyedId)
create()
call('HSET', meta, 'sealed', 'destroyed')
wake()
if version == '${FORMAT_VERSION}' then call('XADD', jobEvents, 'MAXLEN', '1', '*', 'e', '') end
return 1
`);

const KEY_BASE = `local base = string.sub(meta, 1, -#'meta' - 1)`;

/**
 * Takes a SCAN cursor. Replies with the next cursor, and the keys that have the channel's prefix, without that
 * prefix.
 */
export const SCAN = script(`${KEY_BASE}
local page = call('SCAN', ARGV[FIRST_ARG], 'MATCH', string.gsub(base, '%p', '\\\\%0') .. '*:*', 'COUNT', 1000)
local reply = { page[1] }
for i, key in ipairs(page[2]) do reply[i + 1] = string.sub(key, #base + 1) end
return reply
`);

/**
 * Deletes those of the given keys that match the stored format. An application may have other keys under the same
 * prefix.
 */
export const SWEEP = script(`${KEY_BASE}
local UUID = '^%x+%-%x+%-%x+%-%x+%-%x+$'
local function isUuid(text) return #text == 36 and string.find(text, UUID) end

local function isOurs(key)
  local kind, name = string.match(string.sub(key, #base + 1), '^(.-):(.*)')
  if call('TYPE', key).ok ~= 'string' then return false end
  if kind == 'sender' or kind == 'jobResult' then return isUuid(name) end
  local value = kind == 'dedupe' and call('GET', key)
  return value and (value == '' or isUuid(value))
end

for i = FIRST_KEY, #KEYS do
  if isOurs(KEYS[i]) then call('UNLINK', KEYS[i]) end
end
return 1
`);

export const COUNT_CONSUMERS = script(`return call('ZCOUNT', leases, clock(), '+inf')`);

/**
 * An older release does not read the tombstone. It detects the deletion from the server's count of destroyed
 * groups.
 */
export const DELETE = script(`${UNLINK_ALL_BUT}
unlinkAllBut(messages, destroyedId) -- A Redis 6 that is full refuses XGROUP as a first write.
if call('EXISTS', messages) == 1 then call('XGROUP', 'DESTROY', messages, GROUP) end
unlinkAllBut(destroyedId)
if channelId then call('SET', destroyedId, channelId, 'PX', '${TOMBSTONE_MS}') end
version = false
return 1
`);
