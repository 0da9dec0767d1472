import { SERIAL_DIGITS } from './keys.js';
import { MEMBERSHIP, type Turn } from './membership.js';
import { script } from './script.js';

/** What has become of the messages that a consumer holds. */
export interface Report {
  acks: string[];
  /** Messages that have been handed to the user since they were taken uncounted. */
  started: [id: string, attempts: number][];
  returns: [id: string, attempts: number, delay: number][];
  burials: [id: string, attempts: number, error: string, stack: string][];
}

/** What a consumer has room for. */
export interface Appetite {
  want: number;
  /** How many of those will be handed to the user at once, and so count as attempts now. */
  demand: number;
  /** How many may be messages that have outlived a consumer. */
  orphans: number;
}

/** What a consumer tells Redis in one round trip. */
export interface Exchange extends Turn, Report, Appetite {
  /** The stamp of its last turn, if it has had one. */
  after: string | undefined;
  takesSuspect: boolean;
  /** Whether new messages go before those that have come back. */
  newFirst: boolean;
  leaving: boolean;
}

export interface Taken {
  id: string;
  earlierAttempts: number;
  isCounted: boolean;
  isSuspect: boolean;
  bytes: Buffer;
}

/** The streams to sleep on, each with its last id. */
export interface Vigil {
  signal: string;
  messages?: string | undefined;
}

export interface Rest {
  vigil: Vigil;
  /** The milliseconds until something falls due. */
  dueIn: number;
  /** Whether it is the only consumer. */
  isAlone: boolean;
}

export interface Exchanged {
  stamp: string;
  isDrained: boolean;
  taken: Taken[];
  /** If it got less than it wanted. */
  sleep: Rest | undefined;
}

// The flags of a message that is taken.
export const COUNTED = 1;
const SUSPECT = 2;

const TAKING = `
local taken, reply = {}, { '' }

local function take(id, tries, flags, entry)
  taken[#taken + 1] = id .. ' ' .. tries .. ' ' .. flags
  reply[#reply + 1] = valueOf(entry)
end

local function releaseDue()
  local due = call('ZRANGEBYSCORE', delayed, '-inf', now, 'LIMIT', 0, turn.want)
  for _, member in ipairs(due) do call('XADD', messages, '*', 'v', string.sub(member, ${SERIAL_DIGITS + 1})) end
  if #due > 0 then call('ZREM', delayed, unpack(due)) end
  dueAt = call('ZRANGE', delayed, 0, 0, 'WITHSCORES')[2]
  if dueAt then call('HSET', meta, 'dueAt', dueAt) else call('HDEL', meta, 'dueAt') end
end

local function takeReturned()
  if #taken == turn.want or call('EXISTS', retries) == 0 then return end
  local orphans, takesSuspect = turn.orphans, turn.takesSuspect
  if #taken > 0 and #taken >= turn.demand then orphans = 0 end -- It would count as attempted while it waited.
  for _, id in ipairs(call('ZRANGEBYSCORE', retries, '-inf', now, 'LIMIT', 0, turn.want + 100)) do
    if #taken == turn.want then return end
    local tries, losses = countsOf(id)
    local suspect = losses >= 2 or (losses == 1 and tries + 1 >= turn.maxDeliveries)
    if losses == 0 or (orphans > 0 and (takesSuspect or not suspect)) then
      local entry, counted = read(id), losses > 0 or #taken < turn.demand
      if entry then
        claim(id, counted and tries + 1 or tries)
        take(id, tries, (counted and ${COUNTED} or 0) + (suspect and ${SUSPECT} or 0), entry)
      else
        call('HDEL', attempts, id)
      end
      call('ZREM', retries, id)
      if losses > 0 then orphans = orphans - 1 end
      if suspect then takesSuspect = false end
    end
  end
end

local function takeNew()
  if #taken == turn.want then return end
  local count = string.format('%d', turn.want - #taken)
  local found = call('XREADGROUP', 'GROUP', GROUP, me, 'COUNT', count, 'STREAMS', messages, '>')
  local uncounted = {}
  for _, entry in ipairs(found and found[1][2] or {}) do
    local counted = #taken < turn.demand
    if not counted then uncounted[#uncounted + 1] = entry[1] end
    take(entry[1], '0', counted and '${COUNTED}' or '0', entry) -- Lua is slow to print a number.
  end
  if #uncounted == 0 then return end
  for _, word in ipairs({ 'RETRYCOUNT', '0', 'JUSTID' }) do uncounted[#uncounted + 1] = word end
  call('XCLAIM', messages, GROUP, me, '0', unpack(uncounted))
end
`;

/**
 * A consumer's whole turn: settle what it has finished, renew its lease, reap dead consumers, take more. Its
 * argument is the `Exchange`, as JSON.
 *
 * - A message that keeps outliving its consumers is a suspect, and a consumer runs one suspect at a time. So
 *   the one that kills processes uses up its own attempts, and not those of its neighbours.
 * - An exchange that is repeated after a lost reply gets the same messages, and changes nothing.
 * - One that does not follow the turn that Redis remembers changes nothing either, and gets 0.
 */
export const EXCHANGE = script(`${MEMBERSHIP}${TAKING}
local function settle()
  if #turn.acks > 0 then remove(unpack(turn.acks)) end
  for _, each in ipairs(turn.started) do claim(each[1], each[2]) end
  for _, each in ipairs(turn.returns) do giveBack(each[1], each[2], each[3], 0) end
  for _, each in ipairs(turn.burials) do bury(unpack(each)) end
end

local function takeMore()
  if turn.want == 0 then return end
  if dueAt and tonumber(dueAt) <= now then releaseDue() end
  if turn.newFirst then takeNew() end
  takeReturned()
  if not turn.newFirst then takeNew() end
end

local function dueIn()
  if isRepeat then return 0 end -- It has not looked for what came since the first time.
  local retry = call('ZRANGEBYSCORE', retries, string.format('(%d', now), '+inf', 'WITHSCORES', 'LIMIT', '0', '1')[2]
  return math.min(leaseAt('0'), tonumber(retry or math.huge), tonumber(dueAt or math.huge)) - now
end

if not isRepeat and lastStamp ~= turn.after then return 0 end
begin()
if not isRepeat then settle() end
if turn.leaving then
  dismiss(me, false)
else
  renewAndReap()
  if isRepeat then
    for id, tries, flags in string.gmatch(lastTaken, '(%S+) (%d+) (%d+)') do
      local entry = read(id)
      if entry then take(id, tries, flags, entry) end
    end
  else
    takeMore()
  end
  record(table.concat(taken, ' '))
end

local isStarved = #taken < turn.want
if isStarved then fallAsleep() else relieve(me) end
reply[1] = stamp .. '|' .. table.concat(taken, ' ') .. (announce() and '|drained' or '|')
if isStarved then
  local ids = lastId(signal) .. '|' .. (lookout == me and lastId(messages) or '')
  reply[1] = string.format('%s|%s|%d|%d', reply[1], ids, dueIn(), call('ZCARD', leases))
end
return reply
`);

/** The reply is a line of fields, and then the bytes of each message that was taken. */
export function parseExchanged([line, ...values]: Buffer[]): Exchanged {
  const [stamp, list, drained, signal, messages, dueIn, consumers] = line!.toString('latin1').split('|');
  const words = list!.split(' ');
  return {
    stamp: stamp!,
    isDrained: drained === 'drained',
    sleep: signal
      ? {
          vigil: { signal, messages: messages || undefined },
          dueIn: Number(dueIn),
          isAlone: consumers === '1',
        }
      : undefined,
    taken: values.map((bytes, i) => {
      const flags = Number(words[3 * i + 2]);
      return {
        id: words[3 * i]!,
        earlierAttempts: Number(words[3 * i + 1]),
        isCounted: (flags & COUNTED) !== 0,
        isSuspect: (flags & SUSPECT) !== 0,
        bytes,
      };
    }),
  };
}
