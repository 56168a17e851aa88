"""Sphinx's settings. ``tox -e docs`` builds the manual, which needs no network to build or read."""

import sys
from pathlib import Path

import pymokken

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

from plots import PLOTS

project = "pymokken"
release = pymokken.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
    "sphinxarg.ext",
    "bibliography",
    "links",
    "mathml",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
default_role = "py:obj"
smartquotes = False  # they would turn the two hyphens of an option into a dash
highlight_language = "none"
myst_heading_anchors = 3

add_module_names = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
autosummary_context = {"plots": PLOTS, "checks": pymokken.check.__all__}
numpydoc_show_class_members = False

plot_pre_code = "import pymokken as mk"
plot_formats = [("png", 130)]
plot_include_source = True
plot_html_show_formats = False
plot_html_show_source_link = False

html_theme = "furo"
html_title = f"pymokken {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_domain_indices = False
