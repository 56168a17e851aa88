"""Formulas as MathML, which browsers draw without a script or a download."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

logger = logging.getLogger(__name__)


def _mathml(latex, display, node):
    markup = convert(latex, display=display)
    if "\\" in markup or ">&<" in markup:  # what is not understood is passed through as text
        logger.warning("This formula cannot be shown as MathML: %s", latex, location=node)
    return markup


def _inline(translator, node):
    translator.body.append(_mathml(node.astext(), "inline", node))
    raise nodes.SkipNode


def _block(translator, node):
    """Each part between wide spaces is a formula of its own, so that a narrow page can wrap."""
    latex = node.astext()
    # latex2mathml has no aligned environment.
    latex = latex.replace(r"\begin{aligned}", r"\begin{array}{llll}")
    latex = latex.replace(r"\end{aligned}", r"\end{array}")
    parts = [part for part in latex.split(r"\qquad") if part.strip()]
    formulas = "".join(_mathml(part, "block", node) for part in parts)
    translator.body.append(f'<div class="formulas">{formulas}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
