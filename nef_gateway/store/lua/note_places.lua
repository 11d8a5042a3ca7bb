-- Returns 0 if the lease was lost.
if not owns(args.scope, args.owner) then
  return 0
end
even_when_full()
note_places(args.scope)
return 1
