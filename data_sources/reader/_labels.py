"""Labels: choosing rows by them, and finding those that tell series apart."""

import functools
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from data_sources.errors import DataError, nearest
from data_sources.reader._cells import Cell, one_line
from data_sources.reader._series import SheetWork, listing
from data_sources.reader.numbers import is_number

_CODE_AND_TEXT = re.compile(r"([^\s:]+): ?([^:].*)")


@functools.lru_cache(maxsize=50_000)
def spellings(label: Cell) -> frozenset[str]:
    """Return what a user may type for a label: ``AUS: Australia``, ``aus`` or ``australia``."""
    whole = one_line(label).lower()
    parts = _CODE_AND_TEXT.fullmatch(whole)
    return frozenset([whole, *(parts.groups() if parts and whole.count(":") == 1 else ())])


def matching(wanted: str, labels: Iterable[str]) -> list[str]:
    """Return the labels that the user means: an exact match, or else any of their spellings."""
    labels = list(labels)
    if wanted in labels:
        return [wanted]
    return [label for label in labels if one_line(wanted).lower() in spellings(label)]


def chosen_labels(wanted: list[str], present: list[str], heading: str, place: str) -> set[str]:
    """Return the labels to keep, refusing one that is not present."""
    chosen = set()
    for label in wanted:
        matches = matching(label, present)
        if not matches:
            raise DataError(
                f"{place} has no '{label}' under '{heading}'.{nearest(label, present[:5_000])} "
                f"There are: {listing(present, 30)}."
            )
        chosen.update(matches)
    return chosen


def encode(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return a number for each cell's label, and the labels in order of first appearance."""
    codes, distinct = pd.factorize(cells)
    merged, labels = pd.factorize(np.array([one_line(value) for value in distinct], dtype=object))
    return merged[codes], list(labels)


def narrow(
    grid: np.ndarray, headings: dict[int, str], work: SheetWork
) -> tuple[np.ndarray, list[int]]:
    """Return which rows ``where`` keeps, and the columns that it names."""
    kept = np.ones(len(grid), dtype=bool)
    columns: list[int] = []
    conditions_met: list[str] = []
    for asked, wanted in work.choices.conditions.items():
        names = matching(asked, headings.values())
        if not names:
            continue
        candidates = [j for j, heading in headings.items() if heading in names]
        # The BIS heads its codes VALUE and their meanings Value.
        holding = (j for j in candidates if matching(wanted[0], encode(grid[:, j])[1]))
        column = next(holding, candidates[0]) if len(candidates) > 1 else candidates[0]
        codes, labels = encode(grid[:, column])
        chosen = chosen_labels(wanted, labels, headings[column], work.sheet.place)
        fitting = np.array([label in chosen for label in labels])[codes]
        if not (kept & fitting).any():
            possible = [labels[code] for code in pd.unique(codes[kept])]
            raise DataError(
                f"{work.sheet.place} has no row with {asked}={' or '.join(wanted)} among those "
                f"with {', '.join(conditions_met)}. They have: {listing(possible, 30)}."
            )
        kept &= fitting
        columns.append(column)
        conditions_met.append(f"{asked}={' or '.join(wanted)}")
        work.applied.add(asked)
    if columns:
        work.notes.append(
            f"Kept the {kept.sum():,} of {len(grid):,} rows with {', '.join(conditions_met)}."
        )
    return kept, columns


def fill_outline(grid: np.ndarray, columns: Iterable[int]) -> None:
    """Repeat the labels that leading columns give only on the first row of each group."""
    for j in columns:
        column = grid[:, j]
        written = column != ""
        repeats = (column[1:] == column[:-1]) & written[1:]
        if written.all() or not written[0] or repeats.any():
            return
        last_written = np.maximum.accumulate(np.where(written, np.arange(len(column)), 0))
        grid[:, j] = column[last_written]


def refine(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Split groups, numbered from 0 in order of appearance, by one more column's codes."""
    return pd.factorize(groups * (codes.max() + 1) + codes)[0]


def count_groups(start: np.ndarray, columns: Iterable[np.ndarray]) -> int:
    """Count the groups that are left when ``start`` is split by all these codes."""
    return int(functools.reduce(refine, columns, start).max()) + 1


def separating(start: np.ndarray, codes: dict[int, np.ndarray], least_gain: int = 1) -> list[int]:
    """Choose few columns that split the groups in ``start`` as far as all the columns would.

    Earlier columns are preferred. One that adds fewer than ``least_gain`` groups is passed over.
    """
    chosen, groups = [], start
    for j, column in codes.items():
        if groups.max() + 1 == len(groups):
            break
        finer = refine(groups, column)
        if finer.max() - groups.max() >= least_gain:
            chosen.append(j)
            groups = finer
    for j in list(chosen):
        others = (codes[other] for other in chosen if other != j)
        if count_groups(start, others) == groups.max() + 1:
            chosen.remove(j)
    return sorted(chosen)


def naming_columns(labels: dict[int, np.ndarray]) -> list[int]:
    """Choose the columns that name the series, given each column's label for every series.

    Words are preferred to numbers, so that a town is called by its name and not by its code.
    """
    if not labels:
        return []
    encoded = {j: encode(column) for j, column in labels.items()}
    order = sorted(encoded, key=lambda j: all(map(is_number, encoded[j][1])))
    start = np.zeros(len(next(iter(labels.values()))), dtype=np.int64)
    return separating(start, {j: encoded[j][0] for j in order})


def doubt_near_twins(work: SheetWork, heading: str, cells: np.ndarray) -> None:
    """Caution if labels differ only in case, width or a last full stop, as a slip would."""
    first_spelling: dict[str, str] = {}
    for label in encode(cells)[1]:
        reduced = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        twin = first_spelling.setdefault(reduced, label)
        if twin != label:
            work.cautions.append(
                f"'{twin}' and '{label}' under '{heading}' were taken as different series. If "
                "they are one, spell them alike."
            )
            return


def short(label: str) -> str:
    """Return the code of a label such as ``AUS: Australia``, and any other label whole."""
    parts = re.fullmatch(r"([A-Z0-9_]+): .+", label)
    return parts[1] if parts else label


def is_called(name: str, labels: Iterable[str]) -> bool:
    """Say whether a name consists of some of these labels, in their order.

    The order matters: exports from A to B are not exports from B to A.
    """
    remainders = {one_line(name).lower()}
    for label in labels:
        for rest in list(remainders):
            for spelling in spellings(label):
                after = rest.removeprefix(spelling)
                if spelling and after != rest and (not after or after[0] in " ,"):
                    remainders.add(after.lstrip(" ,"))
    return "" in remainders and bool(name.strip())
