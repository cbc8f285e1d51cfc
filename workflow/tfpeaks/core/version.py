"""The program's version, in a module of its own so that raising it reruns nothing."""

__version__ = "0.3.0"
