"""The excess bond premium of Gilchrist and Zakrajšek (2012), as the Federal Reserve updates it."""

from data_sources.providers.provider import Provider, by_headings
from data_sources.providers.request import Download

PROVIDER = Provider(
    "frb",
    "Board of Governors of the Federal Reserve System, after Gilchrist and Zakrajšek (2012)",
    {
        "ebp": "Excess bond premium, percentage points",
        "gz_spread": "Corporate bond spread, percentage points",
    },
    lambda sheet: by_headings(sheet, "date", "gz_spread", "ebp"),
    (
        Download(
            "ebp_csv.csv", "https://www.federalreserve.gov/econres/notes/feds-notes/ebp_csv.csv"
        ),
    ),
    "monthly",
)
