/**
 * The scripts that add messages. Each takes a batch's sequence number first, and the sender's receipt as its first
 * key. A batch that is repeated after a lost reply gets its first answer, and stores nothing.
 */
import { SERIAL_DIGITS } from './keys.js';
import { script } from './script.js';

/** How long a sender's last receipt outlives it, and so how late a repeated send can still be recognised. */
const RECEIPT_MS = 60 * 60 * 1000;

/** How many items were dealt with, how many of those were stored, why it stopped, and for `full` the last signal. */
export type SendReply = [done: number, stored: number, status: Buffer, signal?: Buffer];

/** Neighbours in a batch that are sent alike. One with a `dedupeWindow` is one message, and has the next key. */
export type Run = [count: number, delay: number, dedupeWindow?: string];

const BATCH = `
checkTypes()
local receipt, sequence = KEYS[FIRST_KEY], ARGV[FIRST_ARG]
local last, doneThen, storedThen = string.match(call('GET', receipt) or '0 0 0', '(%d+) (%d+) (%d+)')
if tonumber(last) >= tonumber(sequence) then return { tonumber(doneThen), tonumber(storedThen), 'ok' } end

local room = math.huge
if sealed then
  room = 0
elseif capacity ~= 'Infinity' then
  room = math.max(0, capacity - call('XLEN', messages) - (dueAt and call('ZCARD', delayed) or 0))
end

-- Calls \`write\` if anything is to be stored. A batch that found no room has a receipt too, or a late repeat might.
local function commit(done, stored, isWhole, write)
  if sealed then return { done, 0, 'sealed' } end
  create()
  call('SET', receipt, string.format('%s %d %d', sequence, done, stored), 'PX', '${RECEIPT_MS}')
  if stored > 0 then write() end
  if isWhole then return { done, stored, 'ok' } end
  if not roomWanted then call('HSET', meta, 'roomWanted', '1') end
  return { done, stored, 'full', lastId(signal) }
end

local function append(list, first, last)
  local xadd = redis.call -- This is the hottest loop, so it does without \`call\`.
  command = 'XADD'
  for i = first, last do xadd('XADD', messages, '*', 'v', list[i]) end
  if not sleepers then return end
  sleepers = false
  call('HDEL', meta, 'sleepers')
  wake()
end
`;

/**
 * Stores as many messages as there is room for. Its arguments go on with the `Run`s, as JSON, and the messages.
 * With no delay or key in the batch, an empty string stands for the runs.
 */
export const SEND = script(`${BATCH}
local firstMessage = FIRST_ARG + 2
if ARGV[FIRST_ARG + 1] == '' then
  local count = #ARGV + 1 - firstMessage
  local fits = math.min(count, room)
  return commit(fits, fits, fits == count, function() append(ARGV, firstMessage, firstMessage + fits - 1) end)
end

local function postpone(first, count, delay)
  local due = clock() + delay + 1 -- The clock is rounded down.
  local serial = call('HINCRBY', meta, 'postponed', count) - count
  for i = 1, count do call('ZADD', delayed, due, string.format('%0${SERIAL_DIGITS}d', serial + i) .. ARGV[first + i - 1]) end
  if dueAt and tonumber(dueAt) <= due then return end
  dueAt = due
  call('HSET', meta, 'dueAt', due)
  wake()
end

local writes, seen, nextKey, done, stored = {}, {}, FIRST_KEY + 1, 0, 0
for _, run in ipairs(cjson.decode(ARGV[FIRST_ARG + 1])) do
  local count, key = run[1], run[3] and KEYS[nextKey]
  if key then nextKey = nextKey + 1 end
  if key and (seen[key] or call('EXISTS', key) == 1) then
    done = done + 1
  else
    local fits = math.min(count, room - stored)
    if fits > 0 then writes[#writes + 1] = { firstMessage + done, fits, run[2], key, run[3] } end
    done, stored = done + fits, stored + fits
    if fits < count then break end
    if key then seen[key] = true end
  end
end

return commit(done, stored, firstMessage + done > #ARGV, function()
  for _, write in ipairs(writes) do
    local first, count, delay, key, window = unpack(write, 1, 5)
    if delay > 0 then postpone(first, count, delay) else append(ARGV, first, first + count - 1) end
    if key then call('SET', key, '', 'PX', window) end
  end
end)
`);

/** Sends dead letters again, as far as there is room. Its arguments go on with their ids. */
export const REVIVE = script(`${BATCH}
if sealed then return { 0, 0, 'sealed' } end
local ids, values, done, bytes, isFull = {}, {}, 0, 0, false
for i = FIRST_ARG + 1, #ARGV do
  local letter = call('HGET', letters, ARGV[i])
  isFull = letter and #ids == room
  if isFull or bytes > 2 ^ 20 then break end
  if letter then
    local _, headEnd, errorBytes = string.find(letter, '^%d+ (%d+) ')
    ids[#ids + 1], values[#ids + 1], bytes = ARGV[i], string.sub(letter, headEnd + errorBytes + 1), bytes + #letter
  end
  done = done + 1
end
if #ids == 0 and not isFull then return { done, 0, 'ok' } end

return commit(done, #ids, not isFull, function()
  append(values, 1, #values)
  call('ZREM', dead, unpack(ids))
  call('HDEL', letters, unpack(ids))
  call('HDEL', details, unpack(ids))
end)
`);

export const FORGET_SENDER = script(`return call('DEL', KEYS[FIRST_KEY])`);
