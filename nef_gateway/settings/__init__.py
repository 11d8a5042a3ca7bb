"""The configuration file, typed and checked."""
