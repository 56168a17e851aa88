"""The works that the docstrings and the pages cite. The tests use this too, without Sphinx."""

import inspect
import re
from collections import defaultdict
from pathlib import Path

import pymokken

PAGE = Path(__file__).resolve().parents[1] / "bibliography.md"
REFERENCES = re.compile(r"^References\n-+\n(.*?)(?=\n\n[\w ]+\n-{3,}|\Z)", re.M | re.S)
_ON_THE_PAGE = re.compile(r"^```\{bibliography\}\n(.*?)^```", re.M | re.S)
_ENTRY = re.compile(r"(?P<authors>.+?) \((?P<year>\d{4}[a-z]?)\)\. \*?(?P<title>[^.*]+)")
_SURNAME = re.compile(r"(\w[\w' -]+), [A-Z]\.")


def entries(text):
    return [" ".join(entry.split()) for entry in text.strip().split("\n\n")]


def _parts(entry):
    parts = _ENTRY.match(entry)
    if parts is None:
        raise ValueError(f"This reference does not start with authors, (year) and a title: {entry}")
    return parts


def citation(entry):
    """How a text cites the work, such as "Mokken (1971)" or "Straat et al. (2013)"."""
    parts = _parts(entry)
    names = _SURNAME.findall(parts["authors"])
    authors = f"{names[0]} et al." if len(names) > 2 else " & ".join(names)
    return f"{authors} ({parts['year']})"


def refuse_variants(works):
    """Two entries with one citation, or with one title, are taken for the same work."""
    seen = {}
    for entry in works:
        for key in (citation(entry).casefold(), _parts(entry)["title"].casefold()):
            if seen.setdefault(key, entry) != entry:
                raise ValueError(
                    "Give this work one form or, if these are two works of one year, add a and b "
                    f"to the year:\n{seen[key]}\n{entry}"
                )


def all_works():
    """Each entry, in alphabetical order, with the public names that cite it."""
    works = defaultdict(list)
    for entry in entries(_ON_THE_PAGE.search(PAGE.read_text(encoding="utf-8"))[1]):
        works[entry] = []
    for name in pymokken.__all__:
        for section in REFERENCES.findall(inspect.getdoc(getattr(pymokken, name)) or ""):
            for entry in entries(section):
                works[entry].append(name)
    refuse_variants(works)
    return {entry: works[entry] for entry in sorted(works, key=str.casefold)}
