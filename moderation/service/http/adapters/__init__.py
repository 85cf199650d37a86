"""The formats of other services, so that their callers can call us. Each is one file, with no policy in it."""
