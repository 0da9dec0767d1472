import { MAX_BATCH_BYTES } from '../limits.js';
import { script } from './script.js';

/** The first byte of a job's state says what the rest is. A result is stored in the same form. */
export const JOB = { value: 'v', undefined: 'u', failed: 'f', open: 'o', unknown: '?' } as const;

/**
 * Its arguments are job ids, and its keys are those of their results. It replies with the id of the last event, and
 * then the state of as many jobs as fit.
 */
export const LOOK_UP_JOBS = script(
  `
local reply, bytes = { call('HGET', meta, 'lastEvent') or '0-0' }, 0

-- Returns the state, and how many bytes were read for it.
local function stateOf(id, resultKey)
  if call('HGET', openJobs, id) then return '${JOB.open}', 0 end
  local result = call('GET', resultKey)
  if result then return result, #result end
  local letter = call('HGET', letters, id)
  if not letter then return '${JOB.unknown}', 0 end
  local _, headEnd, errorBytes = string.find(letter, '^%d+ (%d+) ')
  return '${JOB.failed}' .. string.sub(letter, headEnd + 1, headEnd + errorBytes), #letter
end

for i = 0, #ARGV - FIRST_ARG do
  local state, size = stateOf(ARGV[FIRST_ARG + i], KEYS[FIRST_KEY + i])
  reply[i + 2], bytes = state, bytes + size
  if bytes >= ${MAX_BATCH_BYTES} then break end
end
return reply
`,
  ['meta', 'letters', 'openJobs', 'destroyedId'],
);
