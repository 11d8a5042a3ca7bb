-- All that belongs to each of these resources, at one instant.
local found = {}
for _, id in ipairs(args.ids) do
  local parts = {}
  for _, kind in ipairs(args.hashes) do
    parts[#parts + 1] = redis.call('HGETALL', key(kind, id))
  end
  for _, kind in ipairs(args.lists) do
    parts[#parts + 1] = redis.call('LRANGE', key(kind, id), 0, -1)
  end
  found[#found + 1] = parts
end
return found
