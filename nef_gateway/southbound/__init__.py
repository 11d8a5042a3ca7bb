"""Clients for the core's services, over one HTTP/2 transport."""
