"""HTTP servers and their sockets, with no knowledge of what they serve."""
