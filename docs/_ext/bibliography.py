"""One bibliography, and links to it in place of each docstring's references."""

from docutils.nodes import make_id
from sphinx.util.docutils import SphinxDirective
from works import REFERENCES, all_works, citation, entries

BEFORE_NUMPYDOC = 400


def _label(entry):
    return make_id(citation(entry))


class Bibliography(SphinxDirective):
    """Its content, which `all_works` reads, lists the works that no docstring cites."""

    has_content = True

    def run(self):
        self.env.note_reread()
        paragraphs = []
        for entry, names in all_works().items():
            text = entry.replace("*(", r"*\ (")  # italics cannot end at a bracket in reST
            if names:
                text += (
                    f" \N{EM DASH} Cited by {', '.join(f'`~pymokken.{name}`' for name in names)}."
                )
            paragraphs += [f".. _{_label(entry)}:", text]
        return self.parse_text_to_nodes("\n\n".join(["````{eval-rst}", *paragraphs, "````"]))


def _links(section):
    links = [f":ref:`{citation(entry)} <{_label(entry)}>`" for entry in entries(section[1])]
    return "References\n----------\n" + "; ".join(links)


def _link_references(app, what, name, documented, options, lines):
    lines[:] = REFERENCES.sub(_links, "\n".join(lines)).split("\n")


def setup(app):
    app.add_directive("bibliography", Bibliography)
    app.connect("autodoc-process-docstring", _link_references, priority=BEFORE_NUMPYDOC)
    return {"parallel_read_safe": True}
