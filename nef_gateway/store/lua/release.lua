-- Gives up a lease without changing the resource.
local id = args.id
update_chores(id, args.done, args.chores)
if args.core == 'unknown' then
  raise_doubt(id)
end
if owns(id, args.owner) then
  release_lease(id, args.core == 'matched', args.failed)
elseif args.core ~= 'untouched' then
  raise_doubt(id)  -- our write may have landed on top of the next holder's
  call_recovery(id)
elseif next(args.chores) then
  call_recovery(id)
end
