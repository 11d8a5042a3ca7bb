return recall(args.request)
