"""What a workbook says of itself: its sheets, and the texts and formats that cells refer to."""

from collections.abc import Callable, Iterator
from posixpath import join, normpath
from xml.etree.ElementTree import Element

from veilroute.errors import InvalidInput
from veilroute.formats.tables.containers import WORKBOOK_PART
from veilroute.formats.tables.decoders.sheet_cells import Cells, rich_text


def open_book(
    name: str,
    elements: Callable[..., Iterator[Element]],
    decimal: str | None,
    chosen: str | None,
    option: str,
) -> tuple[dict[str, str], Cells]:
    """The path of each wanted sheet, by its title. `elements` takes a part's path and tags."""
    links = [dict(each.attrib) for each in elements("xl/_rels/workbook.xml.rels", "Relationship")]
    paths = {link["Id"]: normpath(join("/xl", link["Target"]))[1:] for link in links}
    by_kind = {link["Type"].rpartition("/")[2]: paths[link["Id"]] for link in links}
    worksheets = {link["Id"] for link in links if link["Type"].endswith("/worksheet")}
    sheets = {
        sheet.attrib["name"]: paths[link]
        for sheet in elements(WORKBOOK_PART, "sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in worksheets
        if chosen is not None or sheet.get("state", "visible") == "visible"
    }
    if not worksheets:
        raise InvalidInput(f"{name}: the workbook is damaged, or has no sheet of cells.")
    titles = list(sheets) if chosen is None else [_title(name, list(sheets), chosen, option)]
    texts = map(rich_text, elements(by_kind.get("sharedStrings", "xl/sharedStrings.xml"), "si"))
    styles = elements(by_kind.get("styles", "xl/styles.xml"), "numFmts", "cellXfs")
    cells = Cells(list(texts), styles, elements(WORKBOOK_PART, "workbookPr"), decimal)
    return {title: sheets[title] for title in titles}, cells


def _title(name: str, titles: list[str], chosen: str, option: str) -> str:
    for title in titles:
        if title.strip().casefold() == chosen.strip().casefold():
            return title
    raise InvalidInput(
        f"{name}: the workbook has no sheet {chosen!r}, only {', '.join(map(repr, titles))[:500]}. "
        f"Check the option `{option}`.",
        option=option,
        candidates=titles,
    )
