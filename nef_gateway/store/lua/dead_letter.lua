-- Removes a dead letter, and with args.replay queues it again. Returns 0 if there is none.
local entry = redis.call('XRANGE', key('dead'), args.letter, args.letter)[1]
if not entry then
  return 0
end
if args.replay then
  local letter = cjson.decode(entry[2][2])
  if redis.call('EXISTS', key('channel', letter.resource)) == 0 then
    route_channel(letter.resource, letter)
  end
  enqueue(letter.resource, letter.messages)
end
redis.call('XDEL', key('dead'), args.letter)
if redis.call('XLEN', key('dead')) == 0 then
  redis.call('DEL', key('dead'))
end
return 1
