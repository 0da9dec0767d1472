/**
 * How messages reach the stream that consumers read.
 *
 * - Only the first message of a key is in the stream. The rest wait in `keyBacklog`. So whatever happens to a
 *   message in the stream, such as a retry or a lost lease, its key is blocked until the message is removed.
 * - A key's next message joins the end of the stream, so keys take turns.
 * - A key has a cursor, which is the first and last position of its backlog, exactly while it has a message in the
 *   stream.
 * - A message's header is the time at which it was sent, a space, and its `MessageHeaders` as JSON if it has any.
 */
import { MAX_BATCH_BYTES, MAX_BATCH_COUNT } from '../../limits.js';

/** Idle consumers set `sleepers` to be woken by the next message. */
export const WAKE_SLEEPERS = `
local function wakeSleepers()
  if not sleepers then return end
  sleepers = false
  call('HDEL', meta, 'sleepers')
  wake()
end
`;

/** A message for `enqueue` is a table of its value, header and key, and the time since which it has been due. */
const KEYED = `
local appended = 0

local function push(list, first, second)
  local length = #list
  list[length + 1], list[length + 2] = first, second
end

local function callIfAny(name, key, arguments)
  if #arguments > 0 then call(name, key, unpack(arguments)) end
end

local function readCursors(keys)
  local cursors = {}
  for i, stored in ipairs(#keys > 0 and call('HMGET', keyCursors, unpack(keys)) or {}) do
    if stored then
      local first, last = string.match(stored, '(%d+) (%d+)')
      cursors[keys[i]] = { first = tonumber(first), last = tonumber(last) }
    end
  end
  return cursors
end

local function writeCursors(cursors)
  local fields = {}
  for key, cursor in pairs(cursors) do push(fields, key, string.format('%d %d', cursor.first, cursor.last)) end
  callIfAny('HSET', keyCursors, fields)
end

local function slotOf(position, key) return string.format('%d ', position) .. key end

local function append(value, header)
  if header then call('XADD', messages, '*', 'v', value, 'h', header) else call('XADD', messages, '*', 'v', value) end
  appended = appended + 1
end

local function enqueue(batch)
  local keys, backlog, waits = {}, {}, {}
  for _, message in ipairs(batch) do keys[#keys + 1] = message.key or nil end
  local cursors = readCursors(keys)
  for _, message in ipairs(batch) do
    local cursor = message.key and cursors[message.key]
    if cursor then
      cursor.last = cursor.last + 1
      local slot = slotOf(cursor.last, message.key)
      push(backlog, slot, message.header .. '\\n' .. message.value)
      push(waits, message.since, slot)
    else
      append(message.value, message.header)
      if message.key then cursors[message.key] = { first = 1, last = 0 } end
    end
  end
  callIfAny('HSET', keyBacklog, backlog)
  callIfAny('ZADD', keyWaits, waits)
  writeCursors(cursors)
end

-- Moves the next message of each key to the stream. It stays in keyWaits until a consumer takes it.
local function advanceKeys(keys)
  local cursors, moved, finished = readCursors(keys), {}, {}
  for _, key in ipairs(keys) do
    local cursor = cursors[key]
    if cursor and cursor.first <= cursor.last then
      local slot = slotOf(cursor.first, key)
      local stored = call('HGET', keyBacklog, slot)
      local split = string.find(stored, '\\n', 1, true)
      call('XADD', messages, '*', 'v', string.sub(stored, split + 1), 'h', string.sub(stored, 1, split - 1), 'w', slot)
      cursor.first, moved[#moved + 1], appended = cursor.first + 1, slot, appended + 1
    else
      cursors[key], finished[#finished + 1] = nil, key
    end
  end
  writeCursors(cursors)
  callIfAny('HDEL', keyBacklog, moved)
  callIfAny('HDEL', keyCursors, finished)
end
`;

/**
 * A member of `delayed` is a serial number, which preserves the order, followed by the value. The serial starts
 * from the time in microseconds, so it also says when the message was sent. A serial from an older release starts
 * with a zero.
 */
export const SERIAL_DIGITS = 16;
const TIME_DIGITS = 13;

const DELAYED = `
local function hasDue() return dueAt and tonumber(dueAt) <= now end

local function headerOf(member, json)
  return string.sub(member, 1, 1) ~= '0' and string.sub(member, 1, ${TIME_DIGITS}) .. ' ' .. json
end

local function enqueueWithHeaders(members)
  local serials, batch = {}, {}
  for i, member in ipairs(members) do serials[i] = string.sub(member, 1, ${SERIAL_DIGITS}) end
  for i, json in ipairs(call('HMGET', messageHeaders, unpack(serials))) do
    local member, key = members[i], json and cjson.decode(json).key
    local since = key and call('ZRANGE', delayed, i - 1, i - 1, 'WITHSCORES')[2]
    batch[i] = { value = string.sub(member, ${SERIAL_DIGITS + 1}), header = headerOf(member, json or ''), key = key, since = since }
  end
  enqueue(batch)
  call('HDEL', messageHeaders, unpack(serials))
end

-- Returns how many messages it enqueued, and their bytes.
local function releasePage(count)
  local members, bytes = call('ZRANGEBYSCORE', delayed, '-inf', now, 'LIMIT', 0, count), 0
  local hasHeaders = #members > 0 and call('EXISTS', messageHeaders) == 1
  if hasHeaders then enqueueWithHeaders(members) end
  for _, member in ipairs(members) do
    if not hasHeaders then append(string.sub(member, ${SERIAL_DIGITS + 1}), headerOf(member, '')) end
    bytes = bytes + #member
  end
  callIfAny('ZREM', delayed, members)
  dueAt = call('ZRANGE', delayed, 0, 0, 'WITHSCORES')[2]
  if dueAt then call('HSET', meta, 'dueAt', dueAt) else call('HDEL', meta, 'dueAt') end
  -- A release that knows nothing of headers leaves them behind when it enqueues a message or removes a letter.
  if hasHeaders and not dueAt and call('EXISTS', dead) == 0 then call('UNLINK', messageHeaders) end
  return #members, bytes
end

-- Enqueues delayed messages that are due, until \`wanted\` of them are in the stream or a batch is full.
local function releaseDue(wanted, pageSize)
  local goal, released, releasedBytes = appended + wanted, 0, 0
  while hasDue() and appended < goal and released < ${MAX_BATCH_COUNT} and releasedBytes < ${MAX_BATCH_BYTES} do
    local count, bytes = releasePage(math.min(pageSize, ${MAX_BATCH_COUNT} - released))
    released, releasedBytes, pageSize = released + count, releasedBytes + bytes, 2 * pageSize
  end
end
`;

export const QUEUE = `local now = clock()\n${KEYED}${DELAYED}`;
