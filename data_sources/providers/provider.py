"""What the package knows about each provider."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from data_sources.reader.sheets import Sheet, lowered


@dataclass(frozen=True)
class Download:
    """One of a provider's files.

    Attributes
    ----------
    file : str
        The name under which it is saved.
    address : str
        Where it was last known to be. Empty if it can only be found through ``page``.
    page, link : str
        A page that links to the current file, and a pattern that the link's path matches.
    series : tuple of str
        The series that only this file holds. The first download holds all the others.
    """

    file: str
    address: str
    page: str = ""
    link: str = ""
    series: tuple[str, ...] = ()


@dataclass(frozen=True)
class Provider:
    """A provider's address and parser.

    Attributes
    ----------
    name : str
        The prefix of its series in a spec, as in ``shiller:P``.
    title : str
        Whom to credit.
    series : mapping of str to str
        Its well-known series, with their units.
    recognise : callable
        Returns a sheet in the provider's layout as a plain one, with the dates first and a row
        of headings on top; None for any other sheet.
    frequency : str or None
        The frequency of all its files, if they share one.
    stale_months : int
        A last observation older than this earns a warning.
    """

    name: str
    title: str
    series: Mapping[str, str]
    recognise: Callable[[Sheet], Sheet | None]
    downloads: tuple[Download, ...] = ()
    frequency: str | None = None
    stale_months: int = 9

    def identifier(self, series: str) -> str:
        """Return a series' name in specs. FRED's ids have no prefix."""
        return series if self.name == "fred" else f"{self.name}:{series}"

    def download_for(self, series: str) -> Download:
        """Return the file that holds a series."""
        return next((d for d in self.downloads if series.lower() in d.series), self.downloads[0])


def by_headings(sheet: Sheet, date: str, *required: str) -> Sheet | None:
    """Recognise a sheet by its headings, and keep every column that has one."""
    top = sheet.find(date, *required)
    if top is None:
        return None
    cells = sheet.rows[top][1]
    names = {j: str(name) for j, name in enumerate(cells) if name != ""}
    return sheet.narrowed(top, {lowered(cells).index(date): date} | names)
