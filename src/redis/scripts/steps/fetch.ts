/**
 * Taking messages, up to a count and a number of bytes. The reply is a line of fields, a line with the header of
 * each message that was taken, and then each value.
 */
import { MAX_BATCH_BYTES } from '../../limits.js';

// The flags of a message that is taken.
export const COUNTED = 1;
export const SUSPECT = 2;

/** The first `demand` messages count as attempted, as the user gets them at once. */
export const FETCH_NEW = `
local taken, lines, reply, takenBytes = {}, { '' }, { '' }, 0

local function isReplyFull() return takenBytes >= ${MAX_BATCH_BYTES} end

local function addToReply(entry, tries, flags)
  local fields, count = entry[2], #taken + 1
  local value, header = fields[2], fields[3] == 'h' and fields[4] or ''
  taken[count], lines[count + 1], reply[count + 1] = entry[1] .. ' ' .. tries .. ' ' .. flags, header, value
  takenBytes = takenBytes + #value + #header
end

local function replyWith(firstLine)
  lines[1] = firstLine
  reply[1] = table.concat(lines, '\\n')
  return reply
end

-- Redis reads by count alone, so the group's position goes back to before the entries that did not fit.
local function unread(entries, first)
  local ids = {}
  for i = first, #entries do ids[#ids + 1] = entries[i][1] end
  call('XGROUP', 'SETID', messages, GROUP, entries[first - 1][1])
  call('XACK', messages, GROUP, unpack(ids))
end

local function fetchNew(count, demand)
  local found = call('XREADGROUP', 'GROUP', GROUP, me, 'COUNT', count, 'STREAMS', messages, '>')
  local entries, uncounted, slots = found and found[1][2] or {}, {}, {}
  for i, entry in ipairs(entries) do
    if isReplyFull() then
      unread(entries, i)
      break
    end
    local isCounted = #taken < demand
    if not isCounted then uncounted[#uncounted + 1] = entry[1] end
    if entry[2][5] == 'w' then slots[#slots + 1] = entry[2][6] end
    addToReply(entry, '0', isCounted and '${COUNTED}' or '0') -- Lua is slow to print a number.
  end
  if #slots > 0 then call('ZREM', keyWaits, unpack(slots)) end
  if #uncounted == 0 then return end
  for _, word in ipairs({ 'RETRYCOUNT', '0', 'JUSTID' }) do uncounted[#uncounted + 1] = word end
  call('XCLAIM', messages, GROUP, me, '0', unpack(uncounted))
end
`;

/**
 * An orphan is a message whose consumer lost its lease. One that keeps being orphaned is a suspect, and a consumer
 * runs one suspect at a time. So the message that kills processes uses up its own attempts, and not its neighbours'.
 */
export const FETCH_RETRIES = `
local function isSatisfied() return #taken == turn.want or isReplyFull() end

local function fetchRetries()
  if isSatisfied() or call('EXISTS', retries) == 0 then return end
  local orphans, takesSuspect = turn.orphans, turn.takesSuspect
  if #taken > 0 and #taken >= turn.demand then orphans = 0 end -- It would count as attempted while it waited.
  for _, id in ipairs(call('ZRANGEBYSCORE', retries, '-inf', now, 'LIMIT', 0, turn.want + 100)) do
    if isSatisfied() then return end
    local tries, lostLeases = attemptsOf(id)
    local isOrphan = lostLeases > 0
    local isSuspect = lostLeases >= 2 or (isOrphan and tries + 1 >= turn.maxDeliveries)
    if not isOrphan or (orphans > 0 and (takesSuspect or not isSuspect)) then
      local entry, isCounted = readEntry(id), isOrphan or #taken < turn.demand
      if entry then
        claim(id, isCounted and tries + 1 or tries)
        addToReply(entry, tries, (isCounted and ${COUNTED} or 0) + (isSuspect and ${SUSPECT} or 0))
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
