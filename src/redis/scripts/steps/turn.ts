/**
 * A consumer's turn, and the receipt by which Redis recognises a retry of it. A receipt holds the newest format
 * that the consumer reads, the turn's sequence number, its stamp, and the messages that it took. The stamp would
 * differ on a server with a different history, such as a promoted replica.
 */
import { FORMAT_VERSION } from '../keys.js';

/** The fields of every turn of a consumer. They are the script's first argument, as JSON. */
export interface Turn {
  consumer: string;
  sequence: number;
  lease: number;
  maxDeliveries: number;
  keepResults: number;
}

export const RECEIPT_PREFIX = `v${FORMAT_VERSION} `;

export const TURN = `
local turn = cjson.decode(ARGV[FIRST_ARG])
local me = turn.consumer
local lastSequence, lastStamp, lastTaken = string.match(call('HGET', receipts, me) or '', '^${RECEIPT_PREFIX}(%d+) (%S+) (.*)')
local isRepeat = lastSequence and tonumber(lastSequence) >= turn.sequence
local stamp = isRepeat and lastStamp or string.format('%d@%d', turn.sequence, now)

local function beginTurn()
  if not lastSequence then checkTypes() end
  call('HDEL', receipts, me) -- The first write frees memory, so that consumers can drain a Redis that is full.
  create()
end

local function writeReceipt(taken)
  call('HSET', receipts, me, string.format('${RECEIPT_PREFIX}%d %s %s', isRepeat and lastSequence or turn.sequence, stamp, taken))
end
`;
