-- Each falls due again unless a commit takes it off the agenda.
return take_due('expiry', args.limit, function(id)
  redis.call('ZADD', key('expiry'), now + args.lease, id)
  return {id, now}
end)
