"""The refusals of a scoring file that callers must tell apart."""

from tfpeaks.core.errors import InputError


class NoStagesError(InputError):
    """The file was read, and names no stage."""


class ColumnNeededError(InputError):
    """The file holds stages, which can be read once the sheet's `column` is filled in."""

    column: str


class StageCodesNeededError(ColumnNeededError):
    """The file has numbers or words whose meaning the user must give."""

    column = "stage_codes"


class StageColumnNeededError(ColumnNeededError):
    """The file has several columns or scorers, of which the user must choose one."""

    column = "stage_column"
