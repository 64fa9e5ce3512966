"""The policy and information shocks of Jarociński and Karadi (2020), as they update them."""

from data_sources.providers.request import Download
from data_sources.providers.surprises import SurpriseProvider, by_year_and_month

PROVIDER = SurpriseProvider(
    "jk",
    "Jarociński and Karadi (2020), Federal Reserve shocks",
    {
        "MP_median": "Policy shock by the median rotation, percentage points",
        "MP_pm": "Policy shock where rates and stocks moved in opposite ways, percentage points",
        "CBI_median": "Information shock by the median rotation, percentage points",
        "CBI_pm": "Information shock where rates and stocks moved together, percentage points",
        "pc1_hf": "The whole surprise in interest rates, percentage points",
        "SP500_hf": "The surprise in the S&P 500, percent",
    },
    lambda sheet: by_year_and_month(sheet, "mp_pm", "cbi_pm", "sp500_hf"),
    (
        Download(
            "shocks_fed_jk_m.csv",
            "https://raw.githubusercontent.com/marekjarocinski/jkshocks_update_fed/main/"
            "shocks_fed_jk_m.csv",
        ),
    ),
    "monthly",
    stale_months=None,
    notice=(
        "Monetary policy shocks: Jarociński and Karadi (2020), as updated by the authors "
        "(github.com/marekjarocinski/jkshocks_update_fed), under CC BY 4.0. Cite the paper."
    ),
    summed=True,
)
