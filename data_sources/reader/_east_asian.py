"""Respell Japanese, Chinese and Korean dates in the Western way."""

import re
import unicodedata

# The Western year before the first year of each era.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {"m": 1867, "t": 1911, "s": 1925, "h": 1988, "r": 2018, "民国": 1911, "民國": 1911}
# A year or a whole day must follow, because H1 and S2 also name half-years.
_ERA_YEAR = re.compile(rf"({'|'.join(_ERAS)})\.? ?(\d{{1,3}}|元)(?=年|[./-]\d\d?[./-]\d\d?$)")
_NUMERALS = str.maketrans("一二三四", "1234")
_WEEKDAY = re.compile(r"\(\w{1,3}\)$")
_YEAR = r"(\d{4})[年년]"
_FORMS = [
    (re.compile(_YEAR + r"(\d\d?)[月월](\d\d?)[日일]"), r"\1-\2-\3"),
    (re.compile(_YEAR + r"(\d\d?)[月월][份末]?"), r"\1m\2"),
    (re.compile(_YEAR + r"第?(\d)(?:季度?|四半期|분기)"), r"\1q\2"),
    (re.compile(_YEAR + r"q(\d)"), r"\1q\2"),
    (re.compile(_YEAR + r"[度末]?"), r"\1"),
]
_MONTHS_OF_A_QUARTER = re.compile(_YEAR + r"(\d\d?)月?[-~〜](\d\d?)月期?")


def westernised(spelt: str) -> str:
    """Turn 2001年1月2日, 平成13年1月 or s63.12.27 into Western dates. Other text is kept."""
    spelt = unicodedata.normalize("NFKC", spelt)
    if era := _ERA_YEAR.match(spelt):
        year = _ERAS[era[1]] + (1 if era[2] == "元" else int(era[2]))
        spelt = f"{year}{spelt[era.end() :]}"
    if spelt.isascii():
        return spelt
    compact = _WEEKDAY.sub("", spelt.replace(" ", "")).translate(_NUMERALS)
    for form, western in _FORMS:
        if match := form.fullmatch(compact):
            return match.expand(western)
    if match := _MONTHS_OF_A_QUARTER.fullmatch(compact):
        first, last = int(match[2]), int(match[3])
        if last % 3 == 0 and first == last - 2:
            return f"{match[1]}q{last // 3}"
    return spelt
