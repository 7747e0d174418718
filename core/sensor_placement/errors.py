"""The errors that a caller can act on."""


class InputError(ValueError):
    """The data or the request is at fault. The message names the cause and the remedy."""
