"""What an .xlsx sheet marks beside its values: hidden parts, and formulas without results."""

from __future__ import annotations

import zipfile
from pathlib import Path
from xml.etree import ElementTree

from .._errors import MokkenError, listing


def sheet_notes(path: Path, name: str) -> list[str]:
    """Notes on what is hidden. Formulas that were never calculated are an error."""
    rows, columns, empty, results = 0, 0, [], {}
    with zipfile.ZipFile(path) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == name)
        key = next(value for field, value in sheet.items() if field.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as content:
            for _, element in ElementTree.iterparse(content):
                tag = element.tag.rpartition("}")[2]
                hidden = element.get("hidden") in ("1", "true")
                if tag == "col" and hidden:
                    columns += int(element.attrib["max"]) - int(element.attrib["min"]) + 1
                elif tag == "row":
                    rows += hidden
                    element.clear()
                elif tag == "c" and element.find("{*}f") is not None:
                    result = results[element.get("r")] = element.findtext("{*}v")
                    if not result and element.get("t") != "str":
                        empty.append(element.get("r"))
    # Some programs store 0 for every formula, and ask Excel to calculate on opening.
    if set(results.values()) == {"0"} and book.find("{*}calcPr[@fullCalcOnLoad]") is not None:
        empty = list(results)
    if empty:
        raise MokkenError(
            f"The sheet {name!r} has formulas without stored results, in {listing(empty)}. Open "
            "the file in Excel or LibreOffice, and save it."
        )
    return hidden_notes(rows, columns, sheet.get("state", "visible") != "visible")


def hidden_notes(rows: int, columns: int, sheet: bool) -> list[str]:
    notes = []
    if sheet:
        notes.append("The sheet that was read is hidden in the workbook.")
    if rows or columns:
        notes.append(
            f"{rows} hidden row(s) and {columns} hidden column(s) were read with the rest."
        )
    return notes
