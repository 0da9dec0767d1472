import { COUNTED, type Exchange } from './exchange.js';
import { WAKE, type Script } from './script.js';

/**
 * The commonest exchange, which only acknowledges and takes new messages, in about half the server's time. It
 * keeps the same receipt and gives the same reply as `EXCHANGE`, which does everything else: leases, retries,
 * delays and sleep. On anything unexpected it replies 0, and the same turn is then sent as an `EXCHANGE`.
 */
export const SHORTCUT: Script = {
  onlyKeys: ['meta', 'messages', 'signal', 'receipts', 'attempts'],
  source: `
local meta, messages, signal, receipts, attempts = unpack(KEYS)
local me, sequence, after, want = unpack(ARGV, 1, 4)
local call = redis.call

local ok, reply = pcall(function()
  if string.match(call('HGET', receipts, me) or '', ' (%S+)') ~= after then return 0 end
  if #ARGV > 4 then
    call('XDEL', messages, unpack(ARGV, 5))
    call('XACK', messages, 'millrace', unpack(ARGV, 5))
    call('HDEL', attempts, unpack(ARGV, 5))
    if call('HDEL', meta, 'roomWanted') == 1 then ${WAKE} end
  end
  local found = call('XREADGROUP', 'GROUP', 'millrace', me, 'COUNT', want, 'STREAMS', messages, '>')
  local taken, reply = {}, { '' }
  for i, entry in ipairs(found and found[1][2] or {}) do
    taken[i], reply[i + 1] = entry[1] .. ' 0 ${COUNTED}', entry[2][2] or ''
  end
  local list = table.concat(taken, ' ')
  local stamp = sequence .. '@' .. redis.sha1hex(list)
  call('HSET', receipts, me, sequence .. ' ' .. stamp .. ' ' .. list)
  reply[1] = stamp .. '|' .. list
  return reply
end)
return { 0, ok and reply or 0 }
`,
};

export const shortcutArguments = ({ consumer, sequence, after, want, acks }: Exchange): string[] => [
  consumer,
  `${sequence}`,
  after!,
  `${want}`,
  ...acks,
];
