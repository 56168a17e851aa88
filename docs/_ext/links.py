"""Link the public names in the Markdown pages, and the result that a function returns."""

import re

from docutils import nodes
from sphinx.addnodes import pending_xref

import pymokken

BEFORE_NUMPYDOC = 400
_RETURNED = re.compile(r"(?<=Returns\n-------\n)\w+$", re.M)


def _link_names(app, doctree):
    for link in doctree.findall(pending_xref):
        link["py:module"] = "pymokken"  # also for a class that is shown from a private module
    if not doctree["source"].endswith(".md"):
        return
    for code in list(doctree.findall(nodes.literal)):
        name = code.astext().removeprefix("mk.")
        if name in pymokken.__all__ and isinstance(code.parent, nodes.paragraph):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=f"pymokken.{name}")
            code.replace_self(link)
            link += code


def _link_result(app, what, name, documented, options, lines):
    def linked(returned):
        return f"`{returned[0]}`" if returned[0] in pymokken.__all__ else returned[0]

    lines[:] = _RETURNED.sub(linked, "\n".join(lines)).split("\n")


def setup(app):
    app.connect("doctree-read", _link_names)
    app.connect("autodoc-process-docstring", _link_result, priority=BEFORE_NUMPYDOC)
    return {"parallel_read_safe": True}
