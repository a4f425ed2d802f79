"""Which row is the header, and which column holds what."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from robustfab_client.files.answers import COLUMNS, ESSENTIAL, Settings
from robustfab_client.files.findings import Findings
from robustfab_client.files.grids.cells import Cell, Row, as_text, column_letters, quoted, tidy
from robustfab_client.files.records.units import SECONDS
from robustfab_client.wording import listing

HEADER_WITHIN = 100

# Each column's names, without their spaces. Those after the bar could mean something else, so
# they count only where none of the others is present.
_NAMES = {
    "order": "order orders orderid orderno ordernr ordernumber workorder productionorder auftrag "
    "commande pedido ordine | job jobid jobno jobnumber wo id",
    "quantity": "quantity qty orderquantity orderqty menge quantite cantidad quantita "
    "| pieces pcs units lotsize",
    "time": "time unittime piecetime cycletime processingtime processtime operationtime optime "
    "nominaltime runtime zeit temps tiempo tempo | duration minutes",
    "tool": "tool tools toolid toolno toolnr toolnumber werkzeug outil herramienta utensile "
    "| toolname",
    "slots": "slots toolslots | magazineslots pockets",
    "deviation": "deviation deviations dev maxdeviation timedeviation abweichung ecart desviacion "
    "deviazione | maxdelay extratime",
    "setup": "setup setuptime changeover changeovertime rustzeit |",
    "required": "required mandatory mustrun isrequired |",
    "weight": "weight orderweight | value worth profit",
    "due": "due duedate duetime duein dueby datedue deadline liefertermin echeance scadenza "
    "| deliverydate",
    "product": "product productid productno productcode produkt produit producto prodotto "
    "| part partid partno partnumber item article sku productname",
}
_MEANINGS = {
    word: (name, rank)
    for name, words in _NAMES.items()
    for rank, group in enumerate(words.split("|"))
    for word in group.split()
}
_NOT_MISSPELT = {"height", "freight", "lots", "slot", "step", "ordered", "requester", "location"}
_MASSES = {"kg", "g", "t", "lb", "lbs", "oz"}
_UNITS = "|".join([*SECONDS, "pcs", "pieces", "percent", "pct"])
_REMARK = re.compile(rf"(.+?)(?:[(\[](.*)[)\]]\W*|[ _/,]+(?:in[ _])?({_UNITS})\.?|(%))")


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    # The text is split into these two: "Time (min)" has the word "time" and the unit "min".
    word: str
    unit: str

    def __str__(self) -> str:
        letters = f"column {column_letters(self.index)}"
        return f"{letters} ({quoted(self.text)})" if self.text else letters


@functools.lru_cache(maxsize=4096)
def _word_and_unit(text: str) -> tuple[str, str]:
    text = " ".join(unicodedata.normalize("NFKD", text[:100]).casefold().split())
    text = re.sub(r"[ _]?(per[ _]|/ ?)(piece|unit|part|pc)\b", "", text)
    unit = ""
    if remark := _REMARK.fullmatch(text):
        text, unit = remark[1], (remark[2] or remark[3] or remark[4] or "")
    unit = unit.strip(" .").removeprefix("in ")
    return "".join(filter(str.isalnum, text)), "%" if unit in ("percent", "pct") else unit


def _headings(cells: Sequence[Cell]) -> list[Heading]:
    texts = map(as_text, cells)
    return [Heading(index, text, *_word_and_unit(text)) for index, text in enumerate(texts)]


def _candidates(headings: Sequence[Heading], settings: Settings) -> dict[str, list[Heading]]:
    """For each column that is present, the headings with the best claim to it."""
    named = {name: tidy(text).casefold() for name, text in settings.columns.items()}
    claims: dict[str, dict[int, list[Heading]]] = {}
    for heading in headings:
        names = [name for name, text in named.items() if text and text == heading.text.casefold()]
        rank = 0
        if not names and heading.word in _MEANINGS:
            name, rank = _MEANINGS[heading.word]
            if name not in named and not (name == "weight" and heading.unit in _MASSES):
                names = [name]
        for name in names:
            claims.setdefault(name, {}).setdefault(rank, []).append(heading)
    return {name: ranks[min(ranks)] for name, ranks in claims.items()}


def best_header(rows: Iterable[Row], settings: Settings) -> tuple[tuple[int, int, int], int]:
    """The score and the position of the row most like a header. Scores start with how many of the
    essential columns it has."""
    best, position = (0, 0, 0), 0
    for place, (_, cells) in enumerate(rows):
        found = _candidates(_headings(cells[:1000]), settings)
        score = (sum(name in found for name in ESSENTIAL), len(found), sum(map(bool, cells)))
        if score > best:
            best, position = score, place
        if score[0] == len(ESSENTIAL):
            break
    return best, position


def is_row_of_units(row: Row) -> bool:
    words = {_bare_unit(cell) for cell in row[1]} - {""}
    return bool(words) and words <= {*SECONDS, "pcs", "pieces", "%"}


def with_units(header: Row, units: Row) -> Row:
    """The header, with the units that stand in a row of their own below it."""
    cells = list(header[1])
    for index, unit in enumerate(map(_bare_unit, units[1][: len(cells)])):
        if unit and cells[index]:
            cells[index] = f"{as_text(cells[index])} ({unit})"
    return header[0], cells


def _bare_unit(cell: Cell) -> str:
    return as_text(cell).lower().strip("()[]-. ")


def match_columns(header: Row, settings: Settings, findings: Findings) -> dict[str, Heading]:
    number, cells = header
    headings = [heading for heading in _headings(cells) if heading.text]
    found = _candidates(headings, settings)
    if not settings.merge_products:
        found.pop("product", None)
    claimed = {heading.index for rivals in found.values() for heading in rivals}
    ignored = [heading for heading in headings if heading.index not in claimed]
    needed = {*ESSENTIAL, *(name for name, text in settings.columns.items() if text)}
    needed |= {"product"} if settings.merge_products else set()
    absent = []
    for name in COLUMNS:
        if len(rivals := found.get(name, [])) > 1:
            findings.fault(
                f"row {number}: {rivals[0]} and {rivals[1]} could both be the {name}: "
                f"rename one, or choose with --column {name}=HEADER"
            )
        elif rivals or (name == "product" and not settings.merge_products):
            continue
        elif name not in settings.columns and (alike := _lookalike(name, ignored)):
            findings.fault(
                f"row {number}: is {alike} the {name}? If so, rename it or give "
                f"--column {name}={quoted(alike.text)}"
                + ("" if name in needed else f"; if not, give --column {name}=")
            )
        elif name in needed:
            absent.append(name)
    if absent:
        findings.fault(
            f"no column for the {', '.join(absent)}. Row {number} has "
            f"{listing([quoted(heading.text) for heading in headings], 12)}: "
            f"rename a column, or give --column {absent[0]}=HEADER"
        )
    findings.stop_if_faulty()
    if ignored:
        findings.note(f"columns not used: {listing([quoted(one.text) for one in ignored], 12)}")
    return {name: rivals[0] for name, rivals in found.items()}


def _lookalike(name: str, ignored: Sequence[Heading]) -> Heading | None:
    """An unused heading that was probably meant for this column."""
    usual = [word for word in _NAMES[name].split()[:2] if len(word) > 3]
    for heading in ignored:
        word = heading.word
        if word in _MEANINGS or word in _NOT_MISSPELT:
            continue
        swapped = sorted(word) == sorted(name) and word[0] == name[0]
        # Without these two a plan looks safer than it is, so any mention of them counts.
        mentioned = name in ("deviation", "setup") and name[:5] in word
        if swapped or mentioned or difflib.get_close_matches(word, usual, 1, 0.82):
            return heading
    return None
