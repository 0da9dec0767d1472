/**
 * What every script is wrapped in: it opens the channel, runs the body, and says what the caller should know.
 *
 * A script cannot be undone. So checks come before the first write, and a message is written to its new place
 * before it leaves the old. Redis refuses a script for lack of memory only at its first write.
 */
import { FORMAT_VERSION, KEYS } from './keys.js';

/** It replies with `Identity`'s news, or 0, and then its result. */
export interface Script {
  readonly source: string;
  /** For one that does not open the channel: it gets these keys alone, and none of `Identity`'s arguments. */
  readonly onlyKeys?: (keyof typeof KEYS)[];
}

/** The arguments that `Identity` gives, which come before a script's own. */
const COMMON_ARGUMENTS = 5;

const luaList = (words: string[]): string => `{ '${words.join("', '")}' }`;

/** Wakes every blocked read, in every process. */
export const WAKE = `call('XADD', signal, 'MAXLEN', '1', '*', 'wake', '')`;

const BASICS = `
local ${Object.keys(KEYS).join(', ')} = unpack(KEYS)
local givenCapacity, givenCodec, knownId, knownHistory, wantsHistory = unpack(ARGV, 1, ${COMMON_ARGUMENTS})
local GROUP, FIRST_ARG, FIRST_KEY = 'millrace', ${COMMON_ARGUMENTS + 1}, ${Object.keys(KEYS).length + 1}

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

local function checkTypes()
  local types = ${luaList(Object.values(KEYS))}
  command = 'TYPE'
  for i = 1, #types do
    local found = redis.call('TYPE', KEYS[i]).ok
    if found ~= 'none' and found ~= types[i] then
      refuse('WRONGTYPE the key ' .. KEYS[i] .. ' must be a ' .. types[i] .. ', but is a ' .. found)
    end
  end
end
`;

/**
 * A channel that has vanished was either destroyed, which ends its users, or lost to a restart, a failover or a
 * flush, which they outlive. `destroy` leaves no key to say which, but the server counts the consumer groups
 * that it has destroyed. Redis 6 does not count subcommands, so there the count is of UNLINK.
 */
const HISTORY = `
local function history()
  local server, counts = redis.pcall('INFO', 'server'), redis.pcall('INFO', 'commandstats')
  if type(server) ~= 'string' or type(counts) ~= 'string' then return '' end
  local counter = string.find(counts, 'cmdstat_xgroup:') and 'unlink' or 'xgroup|destroy'
  return (string.match(server, 'run_id:(%x+)') or '') .. ':' .. (string.match(counts, counter .. ':calls=(%d+)') or 0)
end

local function wasDestroyed()
  local runThen, countThen = string.match(knownHistory, '(%x+):(%d+)')
  local run, count = string.match(history(), '(%x+):(%d+)')
  return run and run == runThen and tonumber(count) > tonumber(countThen)
end
`;

/**
 * `declared` is the capacity that the channel was made with. Older releases compare it, so it never changes, and
 * `limit` overrides it. A maker that gave none leaves the limit `open`, for the first process that gives one.
 */
const OPENING = `
local version, declared, limit, codec, channelId, sealed, roomWanted, dueAt, lookout, sleepers, capacity

local function open()
  version, declared, limit, codec, channelId, sealed, roomWanted, dueAt, lookout, sleepers = unpack(
    call('HMGET', meta, 'version', 'capacity', 'limit', 'codec', 'id', 'sealed', 'roomWanted', 'dueAt', 'lookout', 'sleepers'))
  capacity = limit ~= 'open' and (limit or declared) or (givenCapacity == '' and 'Infinity' or givenCapacity)
  if knownId ~= '' and knownId ~= channelId and wasDestroyed() then refuse('DESTROYED the channel is gone') end
  if not version then return end
  if version ~= '${FORMAT_VERSION}' then
    refuse('MISMATCH it is stored in format version ' .. version .. ', and this millrace reads version ${FORMAT_VERSION}: upgrade millrace')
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
    version = '${FORMAT_VERSION}'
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

local function news()
  local isKnown = channelId == knownId and capacity == givenCapacity and wantsHistory == ''
  if isKnown or not version then return 0 end
  return capacity .. ' ' .. (channelId and channelId .. ' ' .. history() or '')
end
`;

const RUNNING = `
local ok, reply = pcall(function()
  open()
  return body()
end)
if ok then return { news(), reply } end

local function textOf(problem) return type(problem) == 'table' and problem.err or tostring(problem) end
local text = textOf(reply) .. (command and ' (in ' .. command .. ')' or '')
if string.find(text, 'WRONGTYPE') then
  local fits, problem = pcall(checkTypes)
  if not fits then text = textOf(problem) end
end
return redis.error_reply(string.find(text, '^%u+ ') and text or 'ERR ' .. text)
`;

export const script = (body: string): Script => ({
  source: `${BASICS}${HISTORY}${OPENING}\nlocal function body()\n${body}\nend\n${RUNNING}`,
});
