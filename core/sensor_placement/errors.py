"""The errors that a caller can act on. QGIS loads this file too, so it keeps to Python 3.9."""


class InputError(ValueError):
    """The data or the request is at fault. The message names the cause and the remedy.

    Every function raises this for all bad input. It is also a TypeError for an object of the wrong type, and an
    OSError for a file that cannot be used.
    """


class WrongTypeError(InputError, TypeError):
    """A Python caller gave an object of the wrong type."""


class FileAccessError(InputError, OSError):
    """The system would not let a file or folder be used."""


class BrokenModelError(InputError):
    """No sensors were placed, as the model that was built from raw layers is broken."""


class InternalError(RuntimeError):
    """The engine caught itself in a fault, and gives no result rather than a wrong one."""

    def __init__(self, fault: str) -> None:
        super().__init__(
            f"Internal error: {fault} No result is given. This is a fault of Sensor Placement, not of your data; "
            "please report it with the options that you used."
        )


class StoppedError(Exception):
    """The user asked to stop work that has no result until it is complete."""
