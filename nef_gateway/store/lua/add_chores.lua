-- Records work that must outlive this process. It needs no lease.
update_chores(args.id, nil, args.chores)
call_recovery(args.id)
