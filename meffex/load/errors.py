"""The one error that a user of the harness sees."""


class LoadError(Exception):
    """Why a run could not start or go on, in plain words."""
