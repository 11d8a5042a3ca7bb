-- Whoever delivered the head batch may remove it, even after losing the claim.
local head = redis.call('LINDEX', key('queue', args.id), 0)
if head and cjson.decode(head).id == args.first and redis.call('HEXISTS', key('channel', args.id), 'size') == 1 then
  drop_head_batch(args.id)
end
