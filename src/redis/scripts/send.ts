/**
 * The scripts that add messages. The first argument of each is a batch's sequence number, and its first key is the
 * sender's receipt, which records the last batch. A batch that is retried after a lost reply gets its first answer
 * again, and stores nothing.
 */
import { MAX_BATCH_BYTES } from '../limits.js';
import { ALL_KEYS, FORMAT_VERSION } from './keys.js';
import { script } from './script.js';
import { QUEUE, SERIAL_DIGITS, WAKE_SLEEPERS } from './steps/queue.js';
import { RECEIPT_PREFIX } from './steps/turn.js';

/** How long a sender's last receipt is kept, and so how late a retried send can still be recognised. */
const RECEIPT_MS = 60 * 60 * 1000;

/** A sender does not know the size of delayed messages, so it starts by releasing only a few. */
const FIRST_PAGE_SIZE = 8;

/**
 * How many items were processed, how many of those were stored, and why the script stopped. Then ` JOB=FIRST` for
 * each job that was a duplicate. Last comes the stream position to wait from: for room if the status is `full`, and
 * otherwise for the end of the jobs just stored.
 */
export type SendReply = [done: number, stored: number, status: Buffer, duplicates: Buffer, position?: Buffer];

export const parseDuplicates = (text: string): Map<string, string> =>
  new Map([...text.matchAll(/(\S+)=(\S*)/g)].map(([, job, first]) => [job!, first!]));

/**
 * Consecutive messages of a batch that have the same options. A run with a `dedupeWindow` is one message, and uses
 * the script's next key.
 */
export type MessageRun = [
  count: number,
  delay: number,
  headers: string | false,
  key: string | false,
  job: string | false,
  dedupeWindow: string | false,
];

const BATCH = `${WAKE_SLEEPERS}
-- Checking every key's type would be a third of a send's work. On a channel that the sender knows, one command
-- shows that the keys for failures and delays are absent, and then only the keys before those are checked.
local isUsual = knownId == channelId and call('EXISTS', retries, attempts, dead, letters, delayed, details) == 0
checkTypes(isUsual and ${ALL_KEYS.indexOf('retries')})
local receipt, sequence, duplicates = KEYS[FIRST_KEY], ARGV[FIRST_ARG], ''
local last, doneThen, storedThen, duplicatesThen = string.match(call('GET', receipt) or '0 0 0', '(%d+) (%d+) (%d+)(.*)')
if tonumber(last) >= tonumber(sequence) then return { tonumber(doneThen), tonumber(storedThen), 'ok', duplicatesThen } end

local room = math.huge
if sealed then
  room = 0
elseif capacity ~= 'Infinity' then
  local behindKeys = version == '${FORMAT_VERSION}' and call('HLEN', keyBacklog) or 0
  room = math.max(0, capacity - call('XLEN', messages) - (dueAt and call('ZCARD', delayed) or 0) - behindKeys)
end

-- Calls \`write\` if anything is to be stored. A batch that found no room gets a receipt too, so a late repeat stores nothing.
local function commit(done, stored, isWhole, write)
  if sealed then return { done, 0, 'sealed', duplicates } end
  create()
  call('SET', receipt, string.format('%s %d %d%s', sequence, done, stored, duplicates), 'PX', '${RECEIPT_MS}')
  local position = stored > 0 and write() or nil
  if isWhole then return { done, stored, 'ok', duplicates, position } end
  if not roomWanted then call('HSET', meta, 'roomWanted', '1') end
  return { done, stored, 'full', duplicates, lastId(signal) }
end
`;

/** Stores as many messages as there is room for. Its remaining arguments are the messages, which have no options. */
export const SEND_PLAIN = script(
  `${BATCH}
local count = #ARGV - FIRST_ARG
local fits = math.min(count, room)
return commit(fits, fits, fits == count, function()
  local xadd, values = redis.call, ARGV -- This is the hottest loop, so it does without \`call\`.
  command = 'XADD'
  for i = FIRST_ARG + 1, FIRST_ARG + fits do xadd('XADD', messages, '*', 'v', values[i]) end
  wakeSleepers()
end)
`,
  ALL_KEYS.filter(
    (name) => !['messageHeaders', 'keyCursors', 'keyWaits', 'openJobs', 'jobEvents'].includes(name),
  ),
);

/**
 * A delayed message joins its key's queue when it is due, so those that are due go before this batch. If there are
 * too many for one script, the batch stores nothing and its sender tries again.
 */
const BATCH_WITH_HEADERS = `${BATCH}${QUEUE}
if version == '${FORMAT_VERSION}' and not sealed and hasDue() then
  releaseDue(math.huge, ${FIRST_PAGE_SIZE})
  if appended > 0 then wakeSleepers() end
  if hasDue() then return commit(0, 0, true) end
end

local sentAt, batch, jobs = string.format('%d', now), {}, {}

local function addToBatch(value, headers, key)
  batch[#batch + 1] = { value = value, header = headers and sentAt .. ' ' .. headers, key = key, since = sentAt }
end

local function storeBatch()
  callIfAny('HSET', openJobs, jobs)
  enqueue(batch)
  if appended > 0 then wakeSleepers() end
end
`;

/**
 * Moves a channel to format 2. An older consumer's shortcut checks its receipt but not the version, so its receipt
 * is deleted to force a full exchange.
 */
const UPGRADE = `
local function upgrade()
  for _, consumer in ipairs(call('ZRANGE', leases, 0, -1)) do
    if not string.find(call('HGET', receipts, consumer) or '', '^${RECEIPT_PREFIX}') then call('HDEL', receipts, consumer) end
  end
  version = '${FORMAT_VERSION}'
  call('HSET', meta, 'version', version, 'lastEvent', string.format('%d-0', now - 1))
  wake()
end
`;

/** A batch's delayed messages are gathered, and then stored together. */
const POSTPONING = `
local postponed, postponedHeaders, soonestDue, lastSerial = {}, {}, math.huge

local function postpone(first, count, delay, headers)
  local due = now + delay + 1 -- The clock is rounded down.
  local score = string.format('%d', due)
  soonestDue = math.min(soonestDue, due)
  lastSerial = lastSerial or math.max(tonumber(call('HGET', meta, 'lastSerial') or 0), 1000 * now)
  for i = first, first + count - 1 do
    lastSerial = lastSerial + 1
    local serial = string.format('%0${SERIAL_DIGITS}d', lastSerial)
    push(postponed, score, serial .. ARGV[i])
    if headers then push(postponedHeaders, serial, headers) end
  end
end

local function storePostponed()
  if #postponed == 0 then return end
  call('HSET', meta, 'lastSerial', string.format('%d', lastSerial))
  callIfAny('HSET', messageHeaders, postponedHeaders)
  call('ZADD', delayed, unpack(postponed))
  if dueAt and tonumber(dueAt) <= soonestDue then return end
  call('HSET', meta, 'dueAt', soonestDue)
  wake()
end
`;

/** Like `SEND_PLAIN`, for messages with options. The `MessageRun`s come before the messages, as JSON. */
export const SEND = script(`${BATCH_WITH_HEADERS}${UPGRADE}${POSTPONING}
local function store(run, first, count, dedupeKey)
  local _, delay, headers, key, job, dedupeWindow = unpack(run)
  if (key or job) and version == '1' then upgrade() end
  if job then push(jobs, job, '') end
  if delay > 0 then
    postpone(first, count, delay, headers)
  else
    for i = first, first + count - 1 do addToBatch(ARGV[i], headers, key) end
  end
  if dedupeKey then call('SET', dedupeKey, job or '', 'PX', dedupeWindow) end
end

local firstMessage, nextKey = FIRST_ARG + 2, FIRST_KEY + 1
local admitted, firstJobs, done, stored = {}, {}, 0, 0
for _, run in ipairs(cjson.decode(ARGV[FIRST_ARG + 1])) do
  local count, job, dedupeKey = run[1], run[5], run[6] and KEYS[nextKey]
  if dedupeKey then nextKey = nextKey + 1 end
  local firstJob = dedupeKey and (firstJobs[dedupeKey] or call('GET', dedupeKey))
  if firstJob then
    if job then duplicates = duplicates .. ' ' .. job .. '=' .. firstJob end
    done = done + 1
  else
    local fits = math.min(count, room - stored)
    if fits > 0 then admitted[#admitted + 1] = { run, firstMessage + done, fits, dedupeKey } end
    done, stored = done + fits, stored + fits
    if fits < count then break end
    if dedupeKey then firstJobs[dedupeKey] = job or '' end
  end
end

return commit(done, stored, firstMessage + done > #ARGV, function()
  for _, each in ipairs(admitted) do store(unpack(each)) end
  storePostponed()
  storeBatch()
  return #jobs > 0 and call('HGET', meta, 'lastEvent')
end)
`);

/** Sends dead letters again, with their headers, as far as there is room. Its remaining arguments are their ids. */
export const REVIVE = script(`${BATCH_WITH_HEADERS}
if sealed then return commit(0, 0) end
local ids, done, bytes, isFull = {}, 0, 0, false
for i = FIRST_ARG + 1, #ARGV do
  local letter = call('HGET', letters, ARGV[i])
  isFull = letter and #ids == room
  if isFull or bytes >= ${MAX_BATCH_BYTES} then break end
  if letter then
    local _, headEnd, errorBytes = string.find(letter, '^%d+ (%d+) ')
    local json = call('HGET', messageHeaders, ARGV[i])
    local headers = json and cjson.decode(json) or {}
    addToBatch(string.sub(letter, headEnd + errorBytes + 1), json, headers.key)
    if headers.job then push(jobs, headers.job, '') end
    ids[#ids + 1], bytes = ARGV[i], bytes + #letter
  end
  done = done + 1
end
if #ids == 0 and not isFull then return { done, 0, 'ok', '' } end

return commit(done, #ids, not isFull, function()
  storeBatch()
  call('ZREM', dead, unpack(ids))
  for _, hash in ipairs({ letters, details, messageHeaders }) do call('HDEL', hash, unpack(ids)) end
end)
`);

export const FORGET_SENDER = script(`return call('DEL', KEYS[FIRST_KEY])`);
