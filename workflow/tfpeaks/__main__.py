"""Run the `tfpeaks` command as `python -m tfpeaks`."""

from tfpeaks.cli import main

main(prog_name="tfpeaks")
