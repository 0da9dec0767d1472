/**
 * Takes messages, up to a count and a number of bytes. The reply is a line of fields, then a line with the id and
 * header of each message that has a header, and then each value.
 */
import { MAX_BATCH_BYTES } from '../../limits.js';

// The flags of a message that is taken.
export const COUNTED = 1;
export const SUSPECT = 2;
export const REQUEUED = 4;

/** The first `demand` messages count as attempted, because the user receives them at once. */
export const FETCH_NEW = `
local taken, takenCount, takenBytes, lines, reply = {}, 0, 0, { '' }, { '' }

-- \`state\` is the message's earlier attempts and its flags, each after a space.
local function addToReply(id, fields, state)
  local value = fields[2]
  takenCount, takenBytes = takenCount + 1, takenBytes + #value
  taken[takenCount], reply[takenCount + 1] = id .. state, value
  if fields[3] ~= 'h' then return end
  lines[#lines + 1], takenBytes = id .. ' ' .. fields[4], takenBytes + #fields[4]
end

local function replyWith(firstLine)
  lines[1] = firstLine
  reply[1] = table.concat(lines, '\\n')
  return reply
end

-- Most turns need none of these lists, so each is made with its first item.
local function add(list, item)
  list = list or {}
  list[#list + 1] = item
  return list
end

local function fetchNew(count, demand)
  local found = call('XREADGROUP', 'GROUP', GROUP, me, 'COUNT', count, 'STREAMS', messages, '>')
  if not found then return end
  local entries, uncounted, slots, surplus = found[1][2]
  for i = 1, #entries do
    local id, fields = entries[i][1], entries[i][2]
    if takenBytes >= ${MAX_BATCH_BYTES} then
      surplus = add(surplus, id)
    else
      local isCounted = takenCount < demand
      if not isCounted then uncounted = add(uncounted, id) end
      if fields[5] == 'w' then slots = add(slots, fields[6]) end
      addToReply(id, fields, isCounted and ' 0 ${COUNTED}' or ' 0 0')
    end
  end
  if surplus then -- Redis reads by count alone, so what did not fit is made unread again.
    call('XGROUP', 'SETID', messages, GROUP, entries[#entries - #surplus][1])
    call('XACK', messages, GROUP, unpack(surplus))
  end
  if slots then call('ZREM', keyWaits, unpack(slots)) end
  if not uncounted then return end
  for _, word in ipairs({ 'RETRYCOUNT', '0', 'JUSTID' }) do uncounted[#uncounted + 1] = word end
  call('XCLAIM', messages, GROUP, me, '0', unpack(uncounted))
end
`;

/**
 * An orphan is a message whose consumer lost its lease. One that is orphaned repeatedly is a suspect, and a
 * consumer runs only one suspect at a time. So a message that crashes processes uses up its own attempts, and not
 * those of the messages beside it.
 */
export const FETCH_RETRIES = `
local function isSatisfied() return takenCount == turn.want or takenBytes >= ${MAX_BATCH_BYTES} end

local mayHaveRetries = true

local function fetchRetries()
  if isSatisfied() then return end
  mayHaveRetries = call('EXISTS', retries) == 1
  if not mayHaveRetries then return end
  local orphans, takesSuspect = turn.orphans, turn.takesSuspect
  if takenCount > 0 and takenCount >= turn.demand then orphans = 0 end -- It would count as attempted while it waited.
  for _, id in ipairs(call('ZRANGEBYSCORE', retries, '-inf', now, 'LIMIT', 0, turn.want + 100)) do
    if isSatisfied() then return end
    local tries, lostLeases = attemptsOf(id)
    local isOrphan = lostLeases > 0
    local isSuspect = lostLeases >= 2 or (isOrphan and tries + 1 >= turn.maxDeliveries)
    if not isOrphan or (orphans > 0 and (takesSuspect or not isSuspect)) then
      local entry, isCounted = readEntry(id), isOrphan or takenCount < turn.demand
      if entry then
        claim(id, isCounted and tries + 1 or tries)
        local flags = ${REQUEUED} + (isCounted and ${COUNTED} or 0) + (isSuspect and ${SUSPECT} or 0)
        addToReply(id, entry[2], string.format(' %d %d', tries, flags))
      else
        call('HDEL', attempts, id)
      end
      call('ZREM', retries, id)
      if isOrphan then orphans = orphans - 1 end
      if isSuspect then takesSuspect = false end
    end
  end
end
`;
