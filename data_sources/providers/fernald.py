"""John Fernald's quarterly, utilisation-adjusted TFP."""

from data_sources.providers.provider import Provider, by_headings
from data_sources.providers.request import Download
from data_sources.reader.sheets import Sheet


def _recognise(sheet: Sheet) -> Sheet | None:
    return None if "annual" in sheet.name.lower() else by_headings(sheet, "date", "dtfp_util")


PROVIDER = Provider(
    "fernald",
    "John Fernald, Federal Reserve Bank of San Francisco",
    {
        "dtfp_util": "Growth of utilisation-adjusted TFP, percent a year",
        "dtfp": "Growth of TFP, percent a year",
        "relativePrice": "Growth of the price of consumption over equipment, percent a year",
    },
    _recognise,
    (
        Download(
            "quarterly_tfp.xlsx", "https://www.frbsf.org/wp-content/uploads/quarterly_tfp.xlsx"
        ),
    ),
    "quarterly",
)
