"""The errors that users are meant to read. The command line prints them without a traceback."""


class BridgeError(Exception):
    """Base of every error whose message says what is wrong and what to do about it."""


class InputError(BridgeError, ValueError):
    """A setting or a file is wrong. The message names the file, the place and the cause."""


class ToolError(BridgeError, RuntimeError):
    """SUMO, OMNeT++ or a server is missing or failed. The message carries its own words."""
