-- For each resource: its revision, what the core should hold, and whether it has an intent.
local states = {}
for _, id in ipairs(args.ids) do
  local revision, core = unpack(redis.call('HMGET', key('resource', id), 'revision', 'core'))
  states[#states + 1] = {revision or '', core or '{}', redis.call('EXISTS', key('intent', id))}
end
return states
