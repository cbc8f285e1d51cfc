# As a module from a URL, the rules come without the library that they call.
import sys
from importlib.util import find_spec

RULES_VERSION = "0.3.0"
REMEDY = (
    f"Install tfpeaks {RULES_VERSION} beside Snakemake, from where the rules came: "
    "`pip install git+URL@TAG`, or `pip install PATH` for a clone."
)
if not all(map(find_spec, ["tfpeaks", "numba", "pydantic"])):
    sys.exit(f"error: these rules need the library tfpeaks, which is not installed. {REMEDY}")

from tfpeaks import __version__ as LIBRARY_VERSION

if LIBRARY_VERSION != RULES_VERSION:
    sys.exit(f"error: the rules are {RULES_VERSION}, but the library {LIBRARY_VERSION}. {REMEDY}")
