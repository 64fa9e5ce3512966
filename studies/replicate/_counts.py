"""The scorecard's rows counted, with evidence of different worth kept apart."""

import pandas as pd

from studies.models.scoring import VERDICTS

GROUPS = {
    ("model", "number"): "Model: numbers",
    ("model", "claim"): "Model: yes or no",
    ("data", "number"): "Data only",
    ("data", "claim"): "Data only",
}
FITTED = "Fitted"
EXPLANATION = (
    "A number is reproduced if it lies within its tolerance of the published one, and a yes-or-no "
    "claim if it holds. Agreement is inconclusive where a computed zero would pass too, or where "
    "it comes from a degenerate fit.",
    "Rows under 'Data only' describe the paper's series and test no model. A fitted row passes "
    "through a choice that was made to match the paper, so its agreement is no independent "
    "evidence. A repeat summarises a quantity that another row has counted, and is left out. A "
    "verdict flips if another value of something that we assumed reverses it. Rows depend on each "
    "other, so the counts are no measure of a paper.",
)


def counts(card: pd.DataFrame) -> pd.DataFrame:
    """Count one paper's rows by group and verdict, and those whose verdict flips."""
    card = card[~card["repeat"]]
    names = [GROUPS[key] for key in zip(card["checks"], card["kind"], strict=True)]
    group = pd.Series(names, card.index).mask(card["fitted"], FITTED)
    order = [name for name in dict.fromkeys([*GROUPS.values(), FITTED]) if (group == name).any()]
    table = pd.crosstab(group, card["verdict"]).reindex(order, columns=VERDICTS, fill_value=0)
    table["flips"] = (card["flips_with"] != "").groupby(group).sum()
    return table.rename_axis(index="rows", columns=None)


def totals(table: pd.DataFrame) -> dict[str, int]:
    """Add up `counts`: the independent rows by verdict, then the fitted ones."""
    independent = table.drop(index=FITTED, errors="ignore").sum()
    fitted = table.reindex([FITTED], fill_value=0).iloc[0]
    return {
        **{verdict: int(independent[verdict]) for verdict in VERDICTS},
        "fitted": int(fitted[list(VERDICTS)].sum()),
        "fitted_reproduced": int(fitted["reproduced"]),
        "fitted_differs": int(fitted["differs"]),
    }


def in_words(table: pd.DataFrame) -> str:
    """Say what `counts` holds."""
    scored = table[["reproduced", "differs", "inconclusive"]].sum(axis=1)
    nouns = {
        "Model: numbers": "numbers",
        "Model: yes or no": "yes-or-no claims",
        "Data only": "checks of the data",
        FITTED: "fitted rows",
    }
    parts = [
        f"{table['reproduced'][group]} of {count} {nouns[group]}"
        for group, count in scored.items()
        if count
    ]
    sentence = f"reproduced are {', '.join(parts)}." if parts else "nothing could be checked."
    if lacking := table["needs data"].sum():
        sentence += f" {lacking} rows need data."
    return sentence
