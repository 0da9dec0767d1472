/** The steps of `destroy`, in order. */
import { KEYS } from './keys.js';
import { script } from './script.js';

/** Leaves the channel sealed and drained, which ends the consumers of every release. */
export const EMPTY = script(`
call('INFO', 'server') -- Without it, nobody could tell later that the channel was destroyed.
call('UNLINK', messages, retries, attempts, dead, letters, delayed, details)
call('HDEL', meta, 'dueAt')
create()
call('HSET', meta, 'sealed', 'destroyed')
wake()
return 1
`);

/** Deletes the keys that expire, from one page of the server's. Takes a cursor, and replies with the next. */
export const SWEEP = script(`
local base = string.gsub(string.sub(meta, 1, -#'meta' - 1), '%p', '\\\\%0')
local page = call('SCAN', ARGV[FIRST_ARG], 'MATCH', base .. '*:*', 'COUNT', 1000)
for _, key in ipairs(page[2]) do call('UNLINK', key) end
return page[1]
`);

export const COUNT_CONSUMERS = script(`return call('ZCOUNT', leases, clock(), '+inf')`);

export const DELETE = script(`
if call('EXISTS', messages) == 1 then call('XGROUP', 'DESTROY', messages, GROUP) end
version = false
return call('UNLINK', ${Object.keys(KEYS).join(', ')})
`);
