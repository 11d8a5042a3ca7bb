-- Stores args.resource, or deletes the resource if there is none. Returns 0 if the lease was lost.
-- With new chores the lease is kept, so that the writer can do them before it answers.
local id, resource, new = args.id, key('resource', args.id), args.resource
local revision, old_terms = unpack(redis.call('HMGET', resource, 'revision', 'terms'))
-- The owner is part of it, since a failover can set the fence back.
local ours = args.fence .. '-' .. args.owner
if revision == (new and ours or false) then
  return 1
end
if not owns(id, args.owner) or redis.call('HGET', key('intent', id), 'fence') ~= args.fence then
  raise_doubt(id)  -- our write may have landed on top of the next holder's
  call_recovery(id)
  return 0
end

for _, term in ipairs(cjson.decode(old_terms or '[]')) do
  redis.call('ZREM', key('index'), term)
end
if new then
  redis.call('HSET', resource, 'revision', ours, 'body', new.body, 'core', new.core,
    'secret', new.secret, 'features', new.features, 'terms', new.terms)
  index_resource(id, new.terms)
  redis.call('SREM', key('creating'), id)
  if args.request then
    remember(args.request, 'id', id, 'answer', new.body)
  end
else
  redis.call('DEL', resource)
  redis.call('ZREM', key('resources'), id)
end

if args.channel then
  open_channel(id, args.channel)
  enqueue(id, args.messages)
elseif new then
  redis.call('HDEL', key('channel', id), 'topics')  -- the AF has withdrawn its destination
  prune(id)
  close_channel(id)
else
  release_early(id)
  enqueue(id, wanted(id, args.messages))
  close_channel(id)
end

update_chores(id, args.done, args.chores)
if next(args.chores) then
  extend_lease(id)
else
  release_lease(id, true, false)
end
return 1
