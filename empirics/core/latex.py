"""Tables for a paper. They need LaTeX's booktabs package, and keep users' text as text."""

import textwrap
import unicodedata
from collections.abc import Sequence

import pandas as pd

from empirics.core.labels import label
from empirics.core.tables import cells, numeric_columns

_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "\n": " ",
}
_MATH = {
    "−": "-",
    "×": r"\times",
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "≠": r"\neq",
    "→": r"\to",
    "∞": r"\infty",
    "√": r"\surd",
    "·": r"\cdot",
    "′": "'",
    "ϕ": r"\phi",
    "ϵ": r"\epsilon",
    "ς": r"\varsigma",
    "\u0304": r"\bar{\ }",
    "\u0302": r"\hat{\ }",
}
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SIZES = {r"\small": 68, r"\footnotesize": 74, r"\scriptsize": 84}
"""How many characters of each size fit across an article's text."""
_GAP = 2
"""The space between two columns, in characters."""
_LONGEST_UNWRAPPED = 22


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character in _LIKE_LATIN:
        return _LIKE_LATIN[character]
    words = unicodedata.name(character, "").split()
    if len(words) == 4 and words[0] == "GREEK" and words[2] == "LETTER":
        name = words[3].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    if {"SUBSCRIPT", "SUPERSCRIPT"} & set(words):
        plain = escaped(unicodedata.normalize("NFKC", character))
        return f"\\text{'sub' if 'SUBSCRIPT' in words else 'super'}script{{{plain}}}"
    return character


def escaped(text: str) -> str:
    """Write text so that LaTeX prints it, Greek letters and mathematical signs included."""
    return "".join(map(_character, text))


def _widths(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    """Return each column's width in characters, where a heading may break between words."""
    return [
        max([1, *map(len, heading.split()), *(len(row[place]) for row in rows)])
        for place, heading in enumerate(headings)
    ]


def _columns(widths: Sequence[int], numeric: Sequence[bool], room: int) -> list[str]:
    """Return each column's type. Columns of long text share what room the others leave."""
    plain = ["r" if is_number else "l" for is_number in numeric]
    long = [width * (width > _LONGEST_UNWRAPPED) for width in widths]
    if sum(widths) + _GAP * len(widths) <= room or not any(long):
        return plain
    left = max(room - _GAP * len(widths) - sum(widths) + sum(long), 14 * sum(map(bool, long)))
    weights = [width**0.5 for width in long]
    return [
        f"p{{{left * weight / sum(weights) / room:.2f}\\linewidth}}" if weight else kind
        for weight, kind in zip(weights, plain, strict=True)
    ]


def _heading(text: str, width: int, kind: str) -> str:
    lines = textwrap.wrap(text, width, break_long_words=False)
    if len(lines) < 2 or kind.startswith("p"):
        return escaped(text)
    return f"\\shortstack[{kind}]{{" + r"\\{}".join(map(escaped, lines)) + "}"


def as_latex(table: pd.DataFrame, caption: str = "", notes: Sequence[str] = ()) -> str:
    """Write a table with worded headings, as wide as the text at most.

    It is a box and not a float, so it can stand alone or inside a ``table`` of the user's own.
    """
    headings, rows = [label(str(name)) for name in table], cells(table)
    widths = _widths(headings, rows)
    needed = sum(widths) + _GAP * len(widths)
    size = next((size for size, room in _SIZES.items() if needed <= room), r"\scriptsize")
    kinds = _columns(widths, numeric_columns(table), _SIZES[size])
    spare = max(_SIZES[size] - needed, 0) // len(widths)
    head = map(_heading, headings, [width + spare for width in widths], kinds)
    lines = [
        r"\par\noindent\begin{minipage}{\linewidth}\centering",
        *[rf"\expandafter\def\csname @captype\endcsname{{table}}\caption{{{escaped(caption)}}}"]
        * bool(caption),
        rf"\smallskip{size}\setlength{{\tabcolsep}}{{3.5pt}}",
        rf"\sbox0{{\begin{{tabular}}{{{''.join(kinds)}}}",
        r"\toprule",
        " & ".join(head) + r" \\",
        r"\midrule",
        *(" & ".join(map(escaped, row)) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        "% A table that is still too wide is scaled down, if the graphicx package is loaded.",
        r"\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
        r"\usebox0",
        *[rf"\par\smallskip\raggedright\footnotesize Notes: {escaped(' '.join(notes))}"]
        * bool(notes),
        r"\end{minipage}\par",
    ]
    return "\n".join(lines) + "\n"
