"""What the words of a heading say about its column."""

import re

from data_sources.reader._cells import Cell, one_line


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


DATE = _set(
    "date dates time datum fecha sasdate observation_date time_period ref_date datetime timestamp "
    "yyyymm yyyyq yyyymmdd yq ym qdate mdate yearmonth year_month yearqtr year_quarter "
    "zeit période periode periodo дата 日付 年月 年月日 日期 时间 날짜 일자"
)
YEAR = _set("year yr yyyy jahr année annee año anno ano год 年 年份 年度")
QUARTER = _set("quarter qtr q quartal trimestre 季度 四半期")
MONTH = _set("month mon monat mois mes 月 月份")
DAY = _set("day tag jour día dia 日")
PERIOD = QUARTER | MONTH | {"period"}
ANY_DATE = DATE | YEAR | PERIOD
VALUE = _set("obs_value value values obsvalue observation_value valeur wert valor")
DIMENSION = _set(
    "country country_name country_code iso iso2 iso3 ref_area geo location region ticker symbol "
    "series series_id series_code variable indicator measure area entity geography"
)
"""Rows that differ in such a column are different series, even if their dates never clash."""

_IDENTIFIER = re.compile(
    r"(^|_)(id|code|no|nr|number|key|rank|zip|fips|permno|gvkey|cusip|sic|naics|ifs|obs|row)$"
    r"|^(c|country|region|zip|post|area|firm|series|panel|size)(id|code|rank)$"
)
_ATTRIBUTE = re.compile(
    r"(^|_)(flags?|status|notes?|footnotes?|comments?|remarks?|conf|decimals|updated?)(_|$)"
)
_METADATA = re.compile(
    r"(^|_)(units?|multiplier|scale|update|updated|source|frequency|freq|currency|ticker|decimals"
    r"|adjustment|type|notes?|comment|start|end|einheit|dimension|stand|quelle|unité)(_|$)"
)
_OTHER_DATE = re.compile(
    r"releas|publi|updat|vintage|realtime|revis|announc|report|retriev|download|matur|expir|settle"
    r"|record|issue|effective|fiscal|base|(^|_)(ex|pay|payment|start|end|from|to|as_of)([_-]|$)"
)


def key(heading: Cell) -> str:
    """Reduce a heading to the form of these lists: ``TIME_PERIOD: Time`` is ``time_period``."""
    return one_line(heading).partition(":")[0].strip().lower().replace(" ", "_")


def is_identifier(heading: Cell) -> bool:
    """Say whether the numbers under a heading would be codes: ``id``, ``RegionID``, ``ZIP``."""
    return bool(_IDENTIFIER.search(key(heading)) or re.search(r"[a-z]I[Dd]$", one_line(heading)))


def is_attribute(heading: Cell) -> bool:
    """Say whether a column describes single observations, and so never tells series apart."""
    return bool(_ATTRIBUTE.search(key(heading)))


def describes_a_row(heading: Cell) -> bool:
    """Say whether dates under a heading would be facts about a row, such as its day of release."""
    return bool(_OTHER_DATE.search(key(heading)))


def is_metadata(label: Cell) -> bool:
    """Say whether a row with this label describes the series, rather than naming them."""
    return bool(_METADATA.search(key(label)))
