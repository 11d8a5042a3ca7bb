"""The error that ends a command."""


class StartupError(Exception):
    """Something the operator must mend. It is shown as a message, without a traceback."""
