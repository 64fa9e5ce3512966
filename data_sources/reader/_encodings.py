"""Find the encoding of a text file.

A file in an old code page does not say which. Statistical detectors need more text than a row of
headings, so a code page is chosen when it turns the top of the file into words that such tables
use ("date", "year", "price"). Failing that, the text is taken as Western, with a caution if it
does not look so.
"""

import codecs
import re

from data_sources.errors import DataError

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_JAPANESE = r"日付|年月|年度|基準日|時点|期間|終値|価格|指数|金利|平成|昭和|令和|四半期|\d年"
_TELLING_WORDS = {
    "cp932": _JAPANESE,
    "gb18030": r"日期|时间|年份|月份|季度|收盘|价格|指数|指标|利率|地区|\d年",
    "cp950": r"日期|時間|年月|年度|收盤|價格|指數|利率|民國|\d年",
    "cp949": r"날짜|일자|시점|연도|기간|종가|가격|지수|금리|\d년",
    "euc-jp": _JAPANESE,
    "cp1251": r"(?i)\b(дата|год|период|месяц|квартал|цена|индекс)\b",
}
_TOP_BYTES = 20_000
# Control characters, or accents and signs side by side as no Western word has them.
_GARBLED = re.compile(
    r"[\x80-\x9f]|[^\x00-\x7f\xa0]{3}|[ƒ„†‡ˆ‰Š‹Œ¡-¿][^\x00-\x7f\xa0]|[A-Za-z][¹³¿¼¾][a-z]"
    r"|Ã[¡-¿]"
)


def decode(content: bytes, file: str, chosen: str | None) -> tuple[str, str, tuple[str, ...]]:
    """Return the text, the name of its encoding, and a caution if that was a guess."""
    declared = chosen or _unicode_form(content)
    if declared and not _exists(declared):
        raise DataError(
            f"There is no encoding '{declared}'. Pass --encoding with a name such as utf-8, "
            "cp1250, cp932 (Japanese) or gb18030 (Chinese)."
        )
    for name in [declared] if declared else ["utf-8", *_TELLING_WORDS, "cp1252", "latin-1"]:
        if not declared and name in _TELLING_WORDS and not _has_telling_words(content, name):
            continue
        try:
            decoded = content.decode(name).lstrip("\ufeff")
        except UnicodeError:
            continue
        if "\x00" in decoded:
            break
        guessed = not declared and name != "utf-8"
        doubtful = guessed and (name in _TELLING_WORDS or _GARBLED.search(decoded[:_TOP_BYTES]))
        caution = (
            f"The file does not state its encoding, and was read as {name}. If the names look "
            "wrong, pass --encoding (cp932 for Japanese, gb18030 for Chinese, cp1250, cp1251)."
        )
        return decoded, name, (caution,) if doubtful else ()
    raise DataError(
        f"{file} is neither a workbook nor text in {chosen or 'a known encoding'}. Save it as "
        "CSV, or name its encoding with --encoding."
    )


def _exists(encoding: str) -> bool:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def _unicode_form(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their first bytes, or by their many zeros."""
    for mark, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    opening = content[:200]
    if opening.count(0) > len(opening) / 3:
        return "utf-16-le" if opening[0] else "utf-16-be"
    return None


def _has_telling_words(content: bytes, encoding: str) -> bool:
    top = content[:_TOP_BYTES].decode(encoding, errors="replace")
    return bool(re.search(_TELLING_WORDS[encoding], top))
