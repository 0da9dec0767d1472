/**
 * The stored format, version 1, and the Lua that every script begins with. docs/redis.md describes each key.
 * A change here needs a new version and a migration: what users have stored must always open.
 */
export const FORMAT_VERSION = 1;

/** In the order of KEYS, each with its type. */
export const KEYS = {
  meta: 'hash',
  messages: 'stream',
  signal: 'stream',
  leases: 'zset',
  receipts: 'hash',
  retries: 'zset',
  attempts: 'hash',
  dead: 'zset',
  letters: 'hash',
} as const;

const names = Object.keys(KEYS);

/**
 * ARGV[1] and ARGV[2] are the capacity and the codec. A script cannot be undone, so every check comes before
 * the first write. Redis refuses a script for lack of memory only at that first write.
 */
export const PRELUDE = `
local call = redis.call
local ${names.join(', ')} = unpack(KEYS)
local GROUP = 'millrace'

local function wrongType(key, wanted)
  local found = call('TYPE', key).ok
  if found == 'none' or found == wanted then return nil end
  return redis.error_reply('WRONGTYPE the key ' .. key .. ' must be a ' .. wanted .. ', but is a ' .. found)
end
local function mismatch(text) return redis.error_reply('MISMATCH ' .. text) end

local wrong = wrongType(meta, 'hash')
if wrong then return wrong end
local version, capacity, codec, sealed, roomWanted = unpack(call('HMGET', meta, 'version', 'capacity', 'codec', 'sealed', 'roomWanted'))
if version then
  if version ~= '${FORMAT_VERSION}' then
    return mismatch('it is stored in format version ' .. version .. ', and this millrace reads version ${FORMAT_VERSION}: upgrade millrace')
  end
  if capacity ~= ARGV[1] then return mismatch('its capacity is ' .. tostring(capacity) .. ', but this process gave ' .. ARGV[1]) end
  if codec ~= ARGV[2] then return mismatch('its codec is ' .. tostring(codec) .. ', but this process gave ' .. ARGV[2]) end
end
for i, wanted in ipairs({ ${Object.values(KEYS)
  .slice(1)
  .map((type) => `'${type}'`)
  .join(', ')} }) do
  wrong = wrongType(KEYS[i + 1], wanted)
  if wrong then return wrong end
end

local function create()
  if not version then call('HSET', meta, 'version', '${FORMAT_VERSION}', 'capacity', ARGV[1], 'codec', ARGV[2]) end
  if not version or call('EXISTS', messages) == 0 then redis.pcall('XGROUP', 'CREATE', messages, GROUP, '0', 'MKSTREAM') end
end

local function lastId(stream)
  local last = call('XREVRANGE', stream, '+', '-', 'COUNT', 1)[1]
  return last and last[1] or '0-0'
end

-- Wakes every blocked read, in every process.
local function wake() call('XADD', signal, 'MAXLEN', 1, '*', 'wake', '') end
`;
