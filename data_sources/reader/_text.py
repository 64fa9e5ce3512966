"""Split a text file into cells."""

import csv
import functools
import io
import re
from collections import Counter
from collections.abc import Iterable

from data_sources.errors import DataError
from data_sources.reader._cells import Row, Sheet, without_blanks
from data_sources.reader._encodings import decode
from data_sources.reader._limits import MAX_CELLS, check_size, size_error

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def text_sheet(content: bytes, file: str, name: str, encoding: str | None) -> Sheet:
    """Decode a text file, find its separator and split it."""
    decoded, encoding, cautions = decode(content, file, encoding)
    _refuse_other_text(decoded, file)
    check_size(file, max(decoded.count("\n"), decoded.count("\r")), 0)
    try:
        separator = _separator(decoded[:1_000_000].splitlines(keepends=True)[:300])
        if separator != " " and decoded.count(separator) > MAX_CELLS:
            raise size_error(file)
        # A StringIO would hold four bytes for each character.
        lines = io.TextIOWrapper(io.BytesIO(decoded.encode()), "utf-8")
        del decoded
        rows = _split(lines, separator, file)
    except csv.Error as error:
        raise DataError(f"{file} is not a table: {error}. Look for an unclosed quote.") from None
    form = f"{encoding} text split at {_SEPARATORS[separator]}"
    return Sheet(file, name, rows, separator, form, cautions)


def _refuse_other_text(decoded: str, file: str) -> None:
    opening = decoded.lstrip()[:1000].lower()
    if not opening:
        raise DataError(f"{file} is empty. Save or download it again.")
    if opening.startswith("version https://git-lfs"):
        raise DataError(f"{file} is a Git LFS pointer, not data. Get the file with 'git lfs pull'.")
    if not opening.startswith("<"):
        return
    if any(tag in opening for tag in ("<!doctype", "<html", "<body", "<table")):
        way_out = "The download probably failed: get the file again."
        if re.search("<table", decoded, re.IGNORECASE):
            way_out += " If the page shows your table, open it in a spreadsheet and save it as CSV."
        raise DataError(f"{file} is a web page, not data. {way_out}")
    if opening.startswith("<?xml") or "xmlns" in opening:
        raise DataError(
            f"{file} is an XML file, a format that is not read. Download the data as CSV, or open "
            "it in a spreadsheet and save it as CSV."
        )


def _split(lines: Iterable[str], separator: str, file: str) -> list[Row]:
    # The cache makes a label that is repeated on every line one object in memory.
    stripped = functools.lru_cache(maxsize=20_000)(str.strip)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    total = widest = 0
    for cells in reader:
        total += len(cells)
        if len(cells) > widest:
            widest = len(cells)
            check_size(file, 1, widest)
        if total > MAX_CELLS:
            raise size_error(file)
        rows.append((reader.line_num, list(map(stripped, cells))))
    return without_blanks(rows)


def _separator(sample: list[str]) -> str:
    """Pick the mark that cuts most lines into equally many cells. Commas also mark decimals."""
    scores = {}
    for mark in "\t;|,":
        widths: Counter[int] = Counter()
        try:
            for cells in csv.reader(sample, delimiter=mark, skipinitialspace=True):
                if len(cells) > 1 and any(map(str.strip, cells)):
                    widths[len(cells)] += 1
        except csv.Error:
            pass  # Under the wrong mark, a very wide line is one overlong cell.
        scores[mark] = max(widths.values(), default=0)
    best = max(scores.values())
    return next((mark for mark, score in scores.items() if score > max(0.7 * best, 1)), " ")
