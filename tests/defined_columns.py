"""Whether the manual defines every column and variable that a study has written."""

import re

import netCDF4

from public_surface import PRIVATE
from studies import ROOT
from tfpeaks.measures.families import families

PAGE = (ROOT / "docs/columns.md").read_text()
SECTIONS = dict(re.findall(r"(?ms)^## ([^\n]*)\n(.*?)(?=^## |\Z)", PAGE))
# The page explains these prefixes once for all names that have them.
PREFIXES = r"(clear_|period_)|((clear_)?so_(power|phase)_|locked_\w+?_)(pair_)?"


def text_about(path):
    """The page's general part, and its sections and rows on files of this name."""
    if path.parent.name == "comparisons":
        return "".join(text for title, text in SECTIONS.items() if "comparisons/" in title)
    name = f"{path.parent.name}/" if path.parent.name in ("events", "locked") else f"`{path.name}`"
    sections = [text for title, text in SECTIONS.items() if name in title]
    rows = [row for row in PAGE.splitlines() if row.startswith("|") and name in row.split("|")[1]]
    return "".join([*sections, *rows])


def names_in(path):
    if path.suffix == ".tsv":
        return path.read_text().partition("\n")[0].split("\t")
    with netCDF4.Dataset(path) as file:
        return list(file.variables)


def undefined_in(results):
    """The columns and variables in a folder of results that the manual does not define."""
    titles = (results.parent / "config/recordings.tsv").read_text().partition("\n")[0].split("\t")
    general = {*re.findall(r"`(\w+)`", SECTIONS["In many files"]), *titles}
    general |= {f"{title}_sheet" for title in titles}
    measures = {name for family in families() for name in family.measures}
    undefined = set()
    for path in [*results.rglob("*.tsv"), *results.rglob("*.nc")]:
        if PRIVATE.fullmatch(path.relative_to(results).as_posix()) or path.name == "subjects.tsv":
            continue
        known = general | set(re.findall(r"`(\w+)`", text_about(path)))
        if re.search("summary|statistics|quality|agreement|modes|curve", path.name):
            known |= measures
        for name in set(names_in(path)) - known:
            if not any(re.fullmatch(f"({PREFIXES}){word}", name) for word in known):
                undefined.add(f"{path.name}: {name}")
    return undefined
