/** The scripts that are safe to repeat as they are. */
import { PRELUDE } from './keys.js';

/** ARGV[3] names the caller, so that a repeated call still learns that it was the one to seal. */
export const SEAL = `${PRELUDE}
if sealed then return sealed == ARGV[3] and 1 or 0 end
call('HDEL', meta, 'roomWanted')
create()
call('HSET', meta, 'sealed', ARGV[3])
wake()
return 1
`;

/** Replies with the messages in all, those in flight, the dead letters, and whether it is sealed. */
export const STATS = `${PRELUDE}
local length = call('XLEN', messages)
return { length, length > 0 and call('XPENDING', messages, GROUP)[1] or 0, call('ZCARD', dead), sealed and 1 or 0 }
`;

/**
 * The dead letters after position ARGV[3] and up to ARGV[4], as many as make a mebibyte or so. Replies with
 * the last position there is, and then each letter's position, id and content.
 */
export const DEAD_LETTERS = `${PRELUDE}
local reply, bytes = { call('HGET', meta, 'buried') or '0' }, 0
local page = call('ZRANGEBYSCORE', dead, '(' .. ARGV[3], ARGV[4], 'WITHSCORES', 'LIMIT', 0, 100)
for i = 1, #page, 2 do
  local letter = call('HGET', letters, page[i])
  for _, part in ipairs({ page[i + 1], page[i], letter }) do reply[#reply + 1] = part end
  bytes = bytes + #letter
  if bytes > 2 ^ 20 then break end
end
return reply
`;

export const DISCARD = `${PRELUDE}
call('HDEL', letters, ARGV[3])
return call('ZREM', dead, ARGV[3])
`;

/** Removes the sender's receipt, which is the last of KEYS. */
export const FORGET_SENDER = `return redis.call('DEL', KEYS[#KEYS])`;
