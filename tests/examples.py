"""The public names, and the running of the examples in their docstrings."""

import doctest
import inspect
import warnings

import tfpeaks
from tfpeaks.api.analysis import Analysis
from tfpeaks.api.study import Study

RETURNED = [Analysis, Study]  # classes that users get, but never make
CLASSES = [*RETURNED, *filter(inspect.isclass, (getattr(tfpeaks, n) for n in tfpeaks.__all__))]
PUBLIC = {name: getattr(tfpeaks, name) for name in tfpeaks.__all__}
PUBLIC |= {kind.__name__: kind for kind in RETURNED}
PUBLIC |= {
    f"{kind.__name__}.{name}": member
    for kind in CLASSES
    for name, member in inspect.getmembers(kind, inspect.isfunction)
    if member.__module__.startswith("tfpeaks") and not name.startswith("_")
}
OF_A_STUDY = [name for name in PUBLIC if "load_study(" in inspect.getdoc(PUBLIC[name])]


def passes(name):
    """Whether the example of a public name, run in the current folder, gives what it shows."""
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    with warnings.catch_warnings(action="ignore", category=tfpeaks.InputWarning):  # a short night
        failed, attempted = doctest.DocTestRunner().run(example)
    return not failed and attempted > 1
