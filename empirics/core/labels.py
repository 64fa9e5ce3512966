"""Names as a reader sees them."""

from collections.abc import Mapping

PERIOD_NAMES = {1: "year", 4: "quarter", 12: "month"}
_ABBREVIATIONS = {"sd": "s.d."} | {
    word: word.upper() for word in ("gdp", "tfp", "ist", "q", "vix", "ebp", "mdd", "ess", "auc")
}


def label(name: str, labels: Mapping[str, str] | None = None) -> str:
    """Return the title of a variable, shock or regime: its given label, or its name in words."""
    if labels and name in labels:
        return labels[name]
    if not (name.replace(", ", "_").isidentifier() and name.islower()):
        return name
    words = [_ABBREVIATIONS.get(word, word) for word in name.split("_")]
    text = " ".join(words)
    return text[:1].upper() + text[1:]
