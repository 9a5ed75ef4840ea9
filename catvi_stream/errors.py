"""The errors that a user can cause. Each message names the place and the cause."""


class CatviError(Exception):
    """Base of every error that `catvi_stream` raises on purpose."""


class SettingError(CatviError, ValueError):
    """A setting is impossible, or contradicts the store."""


class InputError(CatviError, ValueError):
    """A matrix, a file or a record cannot be used."""


class StoreError(CatviError, OSError):
    """A store is missing, foreign, damaged, in use or cannot be written."""


class ClusterError(CatviError, ConnectionError):
    """A Dask cluster cannot be reached, or cannot run this package."""


class UntrainedError(CatviError, ValueError):
    """The model has not yet seen a word."""

    def __init__(self, message: str = "the model has no topics yet: train it first") -> None:
        super().__init__(message)
