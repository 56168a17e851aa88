"""The R code of a script, or of an R Markdown or Quarto document, with its line numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..._errors import MokkenError

SUFFIXES = (".r", ".rmd", ".qmd")

_FENCE = re.compile(r"([\t >]*)(`{3,})\s*\{(\w+)([ ,].*)?\}\s*")
_INLINE = re.compile(r"(?<!`)`(?:r|\{r\}) +([^`]+)`")
# In a chunk's header: quoted text, which is passed over, or an option and its value.
_HEADER_OPTION = re.compile(
    r"""(?:"[^"]*"|'[^']*')|([\w.]+)\s*=\s*((?:"[^"]*"|'[^']*'|\((?:[^()]|\([^()]*\))*\)|[^,])+)"""
)
_COMMENT_OPTION = re.compile(r"#\| ([\w.-]+): +(?:!expr +)?(.+)")
_FRONT_MATTER = re.compile(r"\s*---\s*\n(.*?\n)---", re.DOTALL)
_EXECUTE = re.compile(r"^execute: *\n((?: .*\n)*)", re.MULTILINE)
_YAML_IN_R = {"true": "TRUE", "yes": "TRUE", "false": "FALSE", "no": "FALSE"}
_FOLLOWED = ("eval", "error")
_CODE_FROM_ELSEWHERE = ("child", "file", "code", "ref.label", "ref-label")
_READ_PARAMS = (
    "params <- lapply(knitr::knit_params(readLines(Sys.getenv('PYMOKKEN_SCRIPT'))), `[[`, 'value')"
)


class Piece(NamedTuple):
    line: int  # of its first line of code, from 1
    code: str
    options: dict[str, str]  # `eval` and `error`, as R code, where the document sets them


def is_script(path: str | Path | None) -> bool:
    return path is not None and Path(path).suffix.lower() in SUFFIXES


def read_pieces(path: Path) -> list[Piece]:
    if not is_script(path):
        raise MokkenError(f"{path} is no R script. Pass a file that ends in .R, .Rmd or .qmd.")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise MokkenError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:  # as R wrote on Windows before version 4.2
        text = content.decode("cp1252", errors="replace")
    text = re.sub(r"\r\n?", "\n", text)
    if path.suffix.lower() == ".r":
        return [Piece(1, text, {})]
    return list(_document_pieces(text))


def _document_pieces(text: str) -> Iterator[Piece]:
    front = _FRONT_MATTER.match(text)
    settings = front[1] if front else ""
    if re.search(r"^params:", settings, re.MULTILINE):
        yield Piece(1, _READ_PARAMS, {})
    defaults = _document_options(settings)
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        fence = _FENCE.fullmatch(line)
        if fence is None:
            for code in _INLINE.findall(line):
                yield Piece(number, code, {"eval": "TRUE"})
            continue
        indent, ticks, engine, header = fence.groups("")
        body = []
        for _, inner in lines:
            if re.fullmatch(rf"[\t >]*{ticks}+\s*", inner):
                break
            body.append(inner.removeprefix(indent).removeprefix(indent.rstrip()))
        if engine.lower() == "r":
            yield _chunk(number, header, body, defaults)


def _document_options(settings: str) -> dict[str, str]:
    """Quarto's options for every chunk."""
    indented = "".join(_EXECUTE.findall(settings))
    return {name: _in_r(value) for name, value in re.findall(r"(\w+): +(.+)", indented)}


def _chunk(fence_line: int, header: str, body: list[str], defaults: dict[str, str]) -> Piece:
    options = {**defaults, **dict(_HEADER_OPTION.findall(header))}
    for line in body:
        if not line.startswith("#|"):
            break
        if comment := _COMMENT_OPTION.fullmatch(line):
            options[comment[1]] = _in_r(comment[2])
        else:
            options.update(_HEADER_OPTION.findall(line))
    followed = {name: options[name].strip() for name in _FOLLOWED if name in options}
    for name in _CODE_FROM_ELSEWHERE:
        if name in options:
            stop = f"stop('the chunk option {name} is not followed. Put its code in the chunk.')"
            return Piece(fence_line, stop, {**followed, "error": "FALSE"})
    return Piece(fence_line + 1, "\n".join(body), followed)


def _in_r(yaml: str) -> str:
    value = yaml.partition(" #")[0].strip().strip("\"'")
    if value.startswith("["):
        return f"c({value.strip('[]')})"
    return _YAML_IN_R.get(value.lower(), value)
