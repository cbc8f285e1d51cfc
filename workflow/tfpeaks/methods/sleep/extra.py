"""Whether automatic staging can run here."""

from importlib.util import find_spec

from tfpeaks.core.errors import missing_extra


def missing_yasa() -> str | None:
    """Return a message that says how to install YASA, or None if it is installed."""
    return None if find_spec("yasa") else f"staging needs YASA. {missing_extra('staging', 'yasa')}"
