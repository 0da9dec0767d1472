/**
 * The wrapper around every script. It opens the channel, runs the body, and adds any change of identity to the
 * reply.
 *
 * A script cannot be rolled back. So checks come before the first write, and a message is written to its new place
 * before it is removed from the old one. Redis refuses a script for lack of memory only at its first write.
 */
import { ALL_KEYS, FORMAT_VERSION, KEYS, type KeyName } from './keys.js';

/** A script replies with an update for `Identity`, or 0, and then its result. */
export interface Script {
  readonly source: string;
  /** The keys that it always declares, before any that one call adds. It touches no others. */
  readonly keys: KeyName[];
  /** Whether it opens the channel, and so takes `Identity`'s arguments before its own. */
  readonly opensChannel: boolean;
}

const IDENTITY_ARGUMENTS = 4;

const luaList = (words: string[]): string => `{ '${words.join("', '")}' }`;

/** Wakes every blocked read, in every process. */
export const WAKE = `call('XADD', signal, 'MAXLEN', '1', '*', 'wake', '')`;

const basics = (keys: KeyName[]): string => `
local ${keys.join(', ')} = unpack(KEYS, 1, ${keys.length})
local givenCapacity, givenCodec, knownId, knownTombstone = unpack(ARGV, 1, ${IDENTITY_ARGUMENTS})
local GROUP, FIRST_ARG, FIRST_KEY = 'millrace', ${IDENTITY_ARGUMENTS + 1}, ${keys.length + 1}

-- Redis does not say which command of a script it has refused.
local command
local function call(name, ...)
  command = name
  return redis.call(name, ...)
end
local function refuse(text)
  command = nil
  error(text, 0)
end

local function clock()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function lastId(stream)
  local last = call('XREVRANGE', stream, '+', '-', 'COUNT', '1')[1]
  return last and last[1] or '0-0'
end

local function wake() ${WAKE} end

local function keyTypes() return ${luaList(keys.map((name) => KEYS[name]))} end

-- Checks the first \`count\` keys, or all.
local function checkTypes(count)
  local types = keyTypes()
  command = 'TYPE'
  for i = 1, count or #types do
    local found = redis.call('TYPE', KEYS[i]).ok
    if found ~= 'none' and found ~= types[i] then
      refuse('WRONGTYPE the key ' .. KEYS[i] .. ' must be a ' .. types[i] .. ', but is a ' .. found)
    end
  end
end
`;

/**
 * `declared` is the capacity with which the channel was created. Older releases compare it, so it never changes,
 * and `limit` overrides it. If the creator gave no capacity, `limit` is `open`, and the first process that gives
 * one sets it.
 *
 * A channel that has vanished was either destroyed, which ends its users, or lost in a restart, a failover or a
 * flush, which they survive. It was destroyed if there is a tombstone other than the one that the caller last saw.
 *
 * The elected reader is stored in the field `lookout`.
 */
const OPENING = `
local version, declared, limit, codec, channelId, sealed, roomWanted, dueAt, electedReader, sleepers, capacity

local function tombstone() return call('GET', destroyedId) or '' end

local function open()
  version, declared, limit, codec, channelId, sealed, roomWanted, dueAt, electedReader, sleepers = unpack(
    call('HMGET', meta, 'version', 'capacity', 'limit', 'codec', 'id', 'sealed', 'roomWanted', 'dueAt', 'lookout', 'sleepers'))
  capacity = limit ~= 'open' and (limit or declared) or (givenCapacity == '' and 'Infinity' or givenCapacity)
  if knownId ~= '' and knownId ~= channelId then
    local found = tombstone()
    if found ~= '' and found ~= knownTombstone then refuse('DESTROYED the channel is gone') end
  end
  if not version then return end
  if version ~= '1' and version ~= '${FORMAT_VERSION}' then
    refuse('MISMATCH it is stored in format version ' .. version .. ', and this millrace reads up to version ${FORMAT_VERSION}: upgrade millrace')
  end
  if knownId == '' and givenCapacity ~= '' and givenCapacity ~= capacity and givenCapacity ~= declared then
    refuse('MISMATCH its capacity is ' .. capacity .. ', but this process gave ' .. givenCapacity .. ': give none, or call setCapacity')
  end
  if codec ~= givenCodec then refuse('MISMATCH its codec is ' .. tostring(codec) .. ', but this process gave ' .. givenCodec) end
end

local function create()
  if call('EXISTS', messages) == 0 then
    call('XGROUP', 'CREATE', messages, GROUP, '0', 'MKSTREAM')
  elseif not version then
    redis.pcall('XGROUP', 'CREATE', messages, GROUP, '0') -- It may have the group already.
  end
  if not version then
    version = '1'
    call('HSET', meta, 'version', version, 'capacity', capacity, 'codec', givenCodec)
    if givenCapacity == '' then call('HSET', meta, 'limit', 'open') end
  elseif limit == 'open' and capacity ~= 'Infinity' then
    call('HSET', meta, 'limit', capacity)
  end
  if not channelId then
    channelId = table.concat(call('TIME'), '.')
    call('HSET', meta, 'id', channelId)
  end
end

-- The capacity. For a channel that is new to the caller, also its id, the tombstone, and what INFO says if it may.
local function identityUpdate()
  if not version or (channelId == knownId and capacity == givenCapacity) then return 0 end
  if not channelId or channelId == knownId then return capacity end
  local function info(section, name) return string.match(tostring(redis.pcall('INFO', section)), name .. ':(%S+)') or '' end
  return table.concat({ capacity, channelId, tombstone(), info('memory', 'maxmemory_policy'), info('server', 'run_id') }, ' ')
end
`;

const RUNNING = `
local ok, reply = pcall(function()
  open()
  local result = body()
  return { identityUpdate(), result }
end)
if ok then return reply end

local function textOf(problem) return type(problem) == 'table' and problem.err or tostring(problem) end
local text = textOf(reply) .. (command and ' (in ' .. command .. ')' or '')
if string.find(text, 'WRONGTYPE') then
  local fits, problem = pcall(checkTypes)
  if not fits then text = textOf(problem) end
end
return redis.error_reply(string.find(text, '^%u+ ') and text or 'ERR ' .. text)
`;

/** Each key adds a little to the cost of every call, so a script on a hot path lists only those that it needs. */
export const script = (body: string, keys = ALL_KEYS): Script => ({
  source: `${basics(keys)}${OPENING}\nlocal function body()\n${body}\nend\n${RUNNING}`,
  keys,
  opensChannel: true,
});
