"""Errors meant for users: each message names the file, the cause and the remedy."""


class LidarBuildingsError(Exception):
    """The root of every error that a user can act on."""


class InputError(LidarBuildingsError):
    """An input cannot be read or used."""


class SettingError(LidarBuildingsError):
    """A setting is out of range, or does not suit the data."""


class OutputError(LidarBuildingsError):
    """An output cannot be written."""


class Cancelled(LidarBuildingsError):
    """The user stopped the run."""

    def __init__(self, message: str = "The run was cancelled.") -> None:
        super().__init__(message)
