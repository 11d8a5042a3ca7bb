-- A held lease is due when it expires, so whatever is due is free to take.
return take_due('recovery', args.limit, function(id)
  take_lease(id, args.owner)
  return describe_lease(id, id)
end)
