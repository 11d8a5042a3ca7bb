-- Takes a resource's lease and records the intent to write it.
local id, intent = args.id, key('intent', args.id)
if owns(id, args.owner) then
  return describe_lease(id)
end
if (tonumber(redis.call('HGET', intent, 'expires')) or 0) > now then
  return 'busy'
end
local recalled = args.request and recall(args.request)
if recalled then
  return recalled
end
if args.max_backlog and backlog() >= args.max_backlog then
  return 'backlog'
end
if args.secret then
  local count = redis.call('ZCARD', key('resources')) + redis.call('SCARD', key('creating'))
  if args.quota and count >= args.quota then
    return 'quota'
  end
  redis.call('SADD', key('creating'), id)
  -- The core may call back before the commit.
  redis.call('HSET', intent, 'secret', args.secret, 'features', args.features)
  if args.request then
    remember(args.request, 'id', id)
  end
elseif not args.repair and redis.call('EXISTS', key('resource', id)) == 0 then
  return 'missing'
end
-- Recovery keeps its turn, or an AF's own requests could put it off for ever.
local due = redis.call('ZSCORE', key('recovery'), id)
if due then
  redis.call('HSET', intent, 'due', due)
end
if args.repair then
  redis.call('HSETNX', intent, 'doubt', now)
end
take_lease(id, args.owner)
return describe_lease(id)
