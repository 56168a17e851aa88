"""Write reference.md from the docstrings: ``python docs/build_reference.py``."""

import inspect
import re
import textwrap
from pathlib import Path

import pymokken as mk

PAGE = Path(__file__).with_name("reference.md")


def signature(name, function):
    bare = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]
    lines = textwrap.wrap(f"{name}{inspect.Signature(bare)}", 96, subsequent_indent="    ")
    return "```text\n" + "\n".join(lines) + "\n```"


def markdown(docstring):
    """A numpydoc docstring: headings become bold, entries a list, and examples a code block."""
    first, *rest = re.split(r"\n([\w ]+)\n-{3,}\n", docstring.replace("``", "`"))
    parts = [first.strip()]
    for heading, body in zip(rest[::2], map(str.strip, rest[1::2]), strict=True):
        if heading == "Examples":
            body = f"```pycon\n{body}\n```"
        elif heading in ("Parameters", "Attributes"):
            entries = re.findall(r"^(\S[^\n]*)\n((?:    .*\n?)+)", body + "\n", re.M)
            body = "\n".join(_entry(*entry) for entry in entries)
        elif heading == "Notes":
            body = re.sub(r"\.\. math::\s*(.*?)(\n\n|\Z)", r"$$\1$$\2", body, flags=re.S)
            body = re.sub(r":math:`(.*?)`", r"$\1$", body, flags=re.S)
        elif heading == "See Also":
            body = re.sub(r"^(\w)", r"- \1", body, flags=re.M)
        parts.append(f"**{heading}**\n\n{body}")
    return "\n\n".join(parts)


def _entry(head, text):
    names, _, kind = head.partition(" : ")
    line = f"- `{names}`{f' ({kind})' if kind else ''}: {' '.join(text.split())}"
    return textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)


def page():
    public = {name: getattr(mk, name) for name in sorted(mk.__all__, key=str.lower)}
    functions = {name: value for name, value in public.items() if inspect.isfunction(value)}
    classes = {name: value for name, value in public.items() if inspect.isclass(value)}
    parts = [
        "# Reference",
        "Built from the docstrings by `python docs/build_reference.py`. The examples assume\n"
        "`import pymokken as mk`, `import pandas as pd` and `import pathlib`.",
        ", ".join(f"[{name}](#{name.lower()})" for name in functions),
        "## Functions",
    ]
    for name, function in functions.items():
        parts += [f"### {name}", signature(name, function), markdown(inspect.getdoc(function))]
    parts.append("## Results, errors and warnings")
    for name, cls in classes.items():
        parts += [f"### {name}", markdown(inspect.getdoc(cls))]
        for method, function in vars(cls).items():
            if inspect.isfunction(function) and not method.startswith("_"):
                parts += [
                    signature(f"{name}.{method}", function),
                    markdown(inspect.getdoc(function)),
                ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
