-- For each resource: its revision, what the core should hold, and whether it is being written.
local states = {}
for _, id in ipairs(args.ids) do
  local revision, core = unpack(redis.call('HMGET', key('resource', id), 'revision', 'core'))
  local leased = (tonumber(redis.call('HGET', key('intent', id), 'expires')) or 0) > now
  states[#states + 1] = {revision or '', core or '{}', leased and 1 or 0}
end
return states
