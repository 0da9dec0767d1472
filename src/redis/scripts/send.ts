import { PRELUDE } from './keys.js';

/** How long a sender's last receipt outlives it, and so how late a repeated send can still be recognised. */
const RECEIPT_MS = 60 * 60 * 1000;

/**
 * Stores as many messages as there is room for, or revives one dead letter.
 *
 * KEYS ends with the sender's receipt. ARGV goes on: the batch's sequence number, `send` or `revive`, and the
 * messages or the id. It replies with how many it stored, `ok`, `full`, `sealed` or `missing`, and the last signal.
 * A batch that is repeated after a lost reply gets its first answer, and stores nothing.
 */
export const SEND = `${PRELUDE}
local receipt, sequence, reviving, count = KEYS[#KEYS], tonumber(ARGV[3]), ARGV[4] == 'revive', #ARGV - 4
local last, storedThen = string.match(call('GET', receipt) or '0 0', '(%d+) (%d+)')
if tonumber(last) >= sequence then return { tonumber(storedThen), 'ok', '' } end
if sealed then return { 0, 'sealed', '' } end

local letter = reviving and call('HGET', letters, ARGV[5])
if reviving and not letter then return { 0, 'missing', '' } end
create()
local stored = count
if ARGV[1] ~= 'Infinity' then stored = math.max(0, math.min(count, tonumber(ARGV[1]) - call('XLEN', messages))) end
if stored > 0 then call('SET', receipt, ARGV[3] .. ' ' .. stored, 'PX', ${RECEIPT_MS}) end
if reviving and stored > 0 then
  local _, headEnd, errorBytes = string.find(letter, '^%d+ (%d+) ')
  call('XADD', messages, '*', 'v', string.sub(letter, headEnd + errorBytes + 1))
  call('HDEL', letters, ARGV[5])
  call('ZREM', dead, ARGV[5])
else
  for i = 1, stored do call('XADD', messages, '*', 'v', ARGV[4 + i]) end
end
if stored == count then return { stored, 'ok', '' } end
if not roomWanted then call('HSET', meta, 'roomWanted', 1) end
return { stored, 'full', lastId(signal) }
`;
