"""The tables in some files: one for each text file, and for each sheet that seems to hold one."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from robustfab_client.files.answers import Answers
from robustfab_client.files.findings import Findings, InputError
from robustfab_client.files.grids.cells import Row, quoted
from robustfab_client.files.grids.delimited import HEADER_WITHIN
from robustfab_client.files.grids.grid import Sheet
from robustfab_client.files.grids.sheets import open_sheets
from robustfab_client.files.records.columns import Source
from robustfab_client.files.records.headers import Score, best_header, columns_called
from robustfab_client.files.records.tables import Table, find_table
from robustfab_client.files.records.vocabulary import Vocabulary
from robustfab_client.wording import listing


def read_tables(
    paths: Sequence[Path], vocabulary: Vocabulary, answers: Answers, findings: Findings
) -> list[Table]:
    def score(rows: list[Row], path: Path, sheet: str | None = None) -> Score:
        return best_header(rows, vocabulary, Source(str(path), sheet, answers, Findings()))[0]

    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("the same file is given twice")
    books = {
        path: open_sheets(
            path,
            answers.encoding,
            lambda rows, path=path: score(rows, path),  # type: ignore[misc]
            findings.about(str(path)),
        )
        for path in paths
    }
    _check_sheet_flags([sheet for sheets in books.values() for sheet in sheets], answers)
    tables = []
    for path, sheets in books.items():
        about = findings.about(str(path))
        chosen = list(_wanted(sheets, answers, about))
        if len(chosen) > 1:
            scores = [score(s.read(HEADER_WITHIN).rows, path, s.name) for s in chosen]
            least = min(max(score[1] for score in scores), 1)
            likely = [
                sheet
                for sheet, (_, roles, filled) in zip(chosen, scores, strict=True)
                if filled and (roles >= least or is_called(sheet.name, [answers.sheet]))
            ]
            idle = [
                s for s, score in zip(chosen, scores, strict=True) if score[2] and s not in likely
            ]
            if idle:
                about.note(f"sheets not used: {_names(idle)}")
            chosen = likely
        grids = [(sheet, grid) for sheet in chosen if (grid := sheet.read(None)).rows]
        if not grids:
            about.refuse("every cell is empty" if len(sheets) == 1 else "no sheet is left to read")
        for sheet, grid in grids:
            label = f"{path}, sheet {quoted(sheet.name or '')}" if len(sheets) > 1 else str(path)
            source = Source(str(path), sheet.name, answers, Findings(label))
            tables.append(find_table(grid, vocabulary, source))
    _check_column_flags([table.source for table in tables], answers)
    return tables


def is_called(name: str | None, choices: Iterable[str | None]) -> bool:
    return name is not None and any(one and one.casefold() == name.casefold() for one in choices)


def _names(sheets: Sequence[Sheet]) -> str:
    return listing([quoted(sheet.name) for sheet in sheets if sheet.name is not None], 12)


def _wanted(sheets: Sequence[Sheet], answers: Answers, findings: Findings) -> Iterator[Sheet]:
    hidden = [one for one in sheets if one.hidden and not is_called(one.name, [answers.sheet])]
    ignored = [one for one in sheets if is_called(one.name, answers.ignored_sheets)]
    for why, skipped in (("hidden sheets", hidden), ("ignored sheets", ignored)):
        if skipped:
            findings.note(f"{why}, not used: {_names(skipped)}")
    return (one for one in sheets if one not in hidden + ignored)


def _check_sheet_flags(sheets: Sequence[Sheet], answers: Answers) -> None:
    if answers.encoding and all(sheet.name is not None for sheet in sheets):
        raise InputError("--encoding is for text files, and this is a workbook")
    named = [("--ignore-sheet", name) for name in answers.ignored_sheets]
    for flag, name in named + [("--sheet", answers.sheet or "")] * (answers.sheet is not None):
        if all(sheet.name is None for sheet in sheets):
            raise InputError(f"{flag} is for workbooks, and this is a text file")
        if not any(is_called(sheet.name, [name]) for sheet in sheets):
            raise InputError(f"{flag}: there is no sheet {quoted(name)}, only {_names(sheets)}")


def _check_column_flags(sources: Sequence[Source], answers: Answers) -> None:
    for role, choices in answers.columns.items():
        for wanted in filter(None, choices):
            if not any(columns_called(wanted, one.headings, one) for one in sources):
                raise InputError(
                    f"--column {role}: there is no column {quoted(wanted)}",
                    *(f"{one}: {headers_of(one)}" for one in sources),
                )


def headers_of(source: Source) -> str:
    texts = [quoted(heading.text) for heading in source.headings if heading.text]
    return f"row {source.header_row} has {listing(texts, 20)}"
