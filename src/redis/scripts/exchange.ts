/** A consumer's round trip to Redis: the request, the script, and the reply. */
import { script } from './script.js';
import { COUNTED, FETCH_NEW, FETCH_RETRIES, REQUEUED, SUSPECT } from './steps/fetch.js';
import { CONSUMER_STEPS } from './steps/leases.js';
import type { Turn } from './steps/turn.js';

/** What has happened to the messages that a consumer holds. Each id is that of a stream entry. */
export interface OutcomeReport {
  acks: string[];
  /** Whether one of those had been requeued, and so has its attempts on record. */
  acksRequeued: boolean;
  /** The keys of the acknowledged messages. */
  freedKeys: string[];
  /** The acknowledged messages that were submitted jobs. The script's extra keys and arguments hold their results. */
  results: { id: string; keep: string }[];
  /** Messages that were taken without counting an attempt, and have since been handed to the user. */
  started: [id: string, attempts: number][];
  requeues: [id: string, attempts: number, delay: number][];
  deadLetters: [id: string, attempts: number, error: string, stack: string][];
}

/** What a consumer has room for. */
export interface FetchQuota {
  want: number;
  /** How many of those will be handed to the user at once, and so count as attempts now. */
  demand: number;
  /** How many may be orphans: messages whose previous consumer lost its lease. */
  orphans: number;
}

export interface Exchange extends Turn, OutcomeReport, FetchQuota {
  /** The stamp of the consumer's last turn, if it has had one. */
  after: string | undefined;
  takesSuspect: boolean;
  /** Whether new messages go before retries. */
  newFirst: boolean;
  leaving: boolean;
}

export interface TakenMessage {
  entryId: string;
  earlierAttempts: number;
  isCounted: boolean;
  isSuspect: boolean;
  wasRequeued: boolean;
  header: string;
  bytes: Buffer;
}

/** Returned to a consumer that found fewer messages than it wanted. */
export interface IdleState {
  /** The streams to block on, each with its last id. */
  cursor: { signal: string; messages?: string };
  /** The milliseconds until something falls due. */
  dueIn: number;
  /** Whether it is the only consumer. */
  isAlone: boolean;
}

export interface ExchangeReply {
  stamp: string;
  isDrained: boolean;
  taken: TakenMessage[];
  idle: IdleState | undefined;
}

const STEPS = `
local takenNew = 0

local function storeResults()
  if sealed == 'destroyed' then return end -- Its keys are being deleted.
  for i, job in ipairs(turn.results) do
    job.result = ARGV[FIRST_ARG + i]
    call('SET', KEYS[FIRST_KEY + i - 1], job.result, 'PX', job.keep)
  end
  finishJobs(turn.results)
end

local function applyOutcomes()
  if #turn.results > 0 then storeResults() end
  if #turn.acks > 0 then remove(turn.acks, turn.freedKeys, turn.acksRequeued) end
  for _, each in ipairs(turn.started) do claim(unpack(each)) end
  for _, each in ipairs(turn.requeues) do requeue(unpack(each)) end
  for _, each in ipairs(turn.deadLetters) do deadLetter(unpack(each)) end
end

local function fetchRemainder()
  if isSatisfied() then return end
  local before = takenCount
  fetchNew(string.format('%d', turn.want - before), turn.demand)
  takenNew = takenCount - before
end

local function fetch()
  releaseDue(turn.want, turn.want)
  if turn.newFirst then fetchRemainder() end
  fetchRetries()
  if not turn.newFirst then fetchRemainder() end
end

local function fetchSameAgain()
  for id, state in string.gmatch(lastTaken, '(%S+)( %d+ %d+)') do
    local entry = readEntry(id)
    if entry then addToReply(id, entry[2], state) end
  end
end

local function msUntilDue()
  if isRepeat then return 0 end -- A replayed reply does not cover messages that arrived after the original.
  local retry = mayHaveRetries and call('ZRANGEBYSCORE', retries, string.format('(%d', now), '+inf', 'WITHSCORES', 'LIMIT', '0', '1')[2]
  return math.min(soonestLeaseEnd, tonumber(retry or math.huge), tonumber(dueAt or math.huge)) - now
end

local function summary()
  local line = stamp .. '|' .. table.concat(taken, ' ') .. (isDrained() and '|drained' or '|')
  if isSatisfied() then return line end
  local cursor = lastId(signal) .. '|' .. (electedReader == me and lastId(messages) or '')
  return string.format('%s|%s|%d|%d', line, cursor, msUntilDue(), call('ZCARD', leases))
end
`;

/**
 * - An exchange that is retried after a lost reply gets the same messages, and changes nothing.
 * - One that does not follow the turn that Redis remembers also changes nothing, and gets the reply 0.
 */
export const EXCHANGE = script(`${CONSUMER_STEPS}${FETCH_NEW}${FETCH_RETRIES}${STEPS}
if not isRepeat and lastStamp ~= turn.after then return 0 end
beginTurn()
if not isRepeat then applyOutcomes() end
if turn.leaving then
  removeConsumer(me, false)
else
  renewLease()
  reapExpired()
  if isRepeat then fetchSameAgain() else fetch() end
  writeReceipt(table.concat(taken, ' '))
end
if isSatisfied() then resignAsReader(me) else becomeIdle() end
notifyOthers(takenNew)
return replyWith(summary())
`);

/** Renews a lease without taking a turn. Replies with an empty list, or with 0 if the lease has been lost. */
export const HEARTBEAT = script(`${CONSUMER_STEPS}
if not lastSequence then return 0 end
call('HDEL', receipts, '') -- After a first write that takes no memory, a Redis that is full allows the rest.
renewLease()
return {}
`);

export function parseExchanged([text, ...values]: Buffer[]): ExchangeReply {
  const lines = text!.toString().split('\n');
  const [stamp, list, drained, signal, messages, dueIn, consumers] = lines[0]!.split('|');
  const words = list!.split(' ');
  let nextLine = 1;
  return {
    stamp: stamp!,
    isDrained: drained === 'drained',
    idle: signal
      ? {
          cursor: messages ? { signal, messages } : { signal },
          dueIn: Number(dueIn),
          isAlone: consumers === '1',
        }
      : undefined,
    taken: values.map((bytes, i) => {
      const [entryId, flags] = [words[3 * i]!, Number(words[3 * i + 2])];
      const hasHeader = lines[nextLine]?.startsWith(`${entryId} `);
      return {
        entryId,
        earlierAttempts: Number(words[3 * i + 1]),
        isCounted: (flags & COUNTED) !== 0,
        wasRequeued: (flags & REQUEUED) !== 0,
        isSuspect: (flags & SUSPECT) !== 0,
        header: hasHeader ? lines[nextLine++]!.slice(entryId.length + 1) : '',
        bytes,
      };
    }),
  };
}
