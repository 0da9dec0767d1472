import type { Exchange } from './exchange.js';
import type { KeyName } from './keys.js';
import { WAKE, type Script } from './script.js';
import { FETCH_NEW } from './steps/fetch.js';
import { RECEIPT_PREFIX } from './steps/turn.js';

const keys: KeyName[] = ['meta', 'messages', 'signal', 'receipts', 'keyWaits'];

/**
 * A faster script for the commonest exchange, which only acknowledges plain messages and takes new ones. It takes
 * about half of the server's time. It writes the same receipt and returns the same reply as `EXCHANGE`. If it finds
 * anything unexpected it replies 0, and the same turn is then sent as an `EXCHANGE`.
 *
 * It does not read the channel's version. A change of version deletes the receipts of consumers that cannot read
 * the new one.
 */
export const SHORTCUT: Script = {
  keys,
  opensChannel: false,
  source: `
local ${keys.join(', ')} = unpack(KEYS)
local me, sequence, after, want = unpack(ARGV, 1, 4)
local call, GROUP = redis.call, 'millrace'
${FETCH_NEW}
local ok, result = pcall(function()
  if string.match(call('HGET', receipts, me) or '', '^${RECEIPT_PREFIX}%d+ (%S+)') ~= after then return 0 end
  if #ARGV > 4 then
    call('XDEL', messages, unpack(ARGV, 5))
    call('XACK', messages, GROUP, unpack(ARGV, 5))
    if call('HDEL', meta, 'roomWanted') == 1 then ${WAKE} end
  end
  fetchNew(want, math.huge)
  local list = table.concat(taken, ' ')
  local stamp = sequence .. '@' .. redis.sha1hex(list)
  call('HSET', receipts, me, '${RECEIPT_PREFIX}' .. sequence .. ' ' .. stamp .. ' ' .. list)
  return replyWith(stamp .. '|' .. list)
end)
return { 0, ok and result or 0 }
`,
};

export function fitsShortcut(turn: Exchange): boolean {
  const { want, demand, acksRequeued, freedKeys, results, started, requeues, deadLetters } = turn;
  const others = freedKeys.length + results.length + started.length + requeues.length + deadLetters.length;
  return want > 0 && demand >= want && !acksRequeued && others === 0;
}

export const shortcutArguments = ({ consumer, sequence, after, want, acks }: Exchange): string[] => [
  consumer,
  `${sequence}`,
  after!,
  `${want}`,
  ...acks,
];
