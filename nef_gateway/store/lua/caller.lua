-- What a callback is checked against: the resource, or the create that is still in flight.
local writing = redis.call('HEXISTS', key('intent', args.id), 'owner')
for _, holder in ipairs({'resource', 'intent'}) do
  local secret, features = unpack(redis.call('HMGET', key(holder, args.id), 'secret', 'features'))
  if secret then
    return {secret, features, writing}
  end
end
