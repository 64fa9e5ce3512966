"""The monetary policy surprises of Bauer and Swanson (2023), from the San Francisco Fed.

The workbook lists each announcement too. Its monthly sheets are read because the authors purge
the monthly sums afresh, and because the announcements of 2020 have no purged value.
"""

from data_sources.providers.request import Download
from data_sources.providers.surprises import SurpriseProvider, by_year_and_month
from data_sources.reader.sheets import Sheet, lowered

_SURPRISES = {"mps": "MPS", "mps_orth": "MPS_ORTH"}


def _narrowed(sheet: Sheet, top: int, suffix: str) -> Sheet:
    names = lowered(sheet.rows[top][1])
    columns = {names.index(key): f"{name}{suffix}" for key, name in _SURPRISES.items()}
    return sheet.narrowed(top, {0: "date"} | columns)


def _recognise(sheet: Sheet) -> Sheet | None:
    """Tell the update from the paper's own sheet, which also holds the data of its VAR."""
    if (top := sheet.find(*_SURPRISES, "ip", "cpi")) is not None:
        return _narrowed(sheet, top, "_original")
    update = by_year_and_month(sheet, *_SURPRISES)
    return update and _narrowed(update, 0, "")


PROVIDER = SurpriseProvider(
    "bs",
    "Bauer and Swanson (2023), Federal Reserve Bank of San Francisco",
    {
        "MPS_ORTH": "Policy surprise purged of earlier news, percentage points",
        "MPS": "Policy surprise, percentage points",
        "MPS_ORTH_original": "The purged surprise as the paper has it, 1988 to 2019",
        "MPS_original": "The surprise as the paper has it, 1988 to 2019",
    },
    _recognise,
    (
        Download(
            "monetary-policy-surprises-data.xlsx",
            "https://www.frbsf.org/wp-content/uploads/monetary-policy-surprises-data.xlsx",
            "https://www.frbsf.org/research-and-insights/data-and-indicators/"
            "monetary-policy-surprises/",
            r"monetary-policy-surprises-data[\w-]*\.xlsx",
        ),
    ),
    "monthly",
    stale_months=None,
    notice=(
        "Monetary policy surprises: Bauer and Swanson (2023), as published by the Federal Reserve "
        "Bank of San Francisco. Cite the paper. The file states no licence to redistribute it."
    ),
    summed=True,
)
