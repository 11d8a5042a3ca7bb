"""The one place where the gateway's parts are wired together."""
