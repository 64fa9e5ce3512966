"""The gap on impact of a one-point tightening in US data, by identification and form of the VAR."""

from _measure import shared

from studies.inputs.options import Options
from studies.policy.command import study

FOLDER = shared() / "instruments"
WORKBOOK = "monetary-policy-surprises-data.xlsx[Monthly (original)]"
INSTRUMENTS = {
    "gertler_karadi/factor_data.csv:ff4_tc": ("2012-06", {"instrument_start": "1991-01"}),
    "shocks_fed_jk_m.csv:MP_pm": ("2019-12", {}),
    "shocks_fed_jk_m.csv:MP_median": ("2019-12", {}),
    f"{WORKBOOK}:MPS": ("2019-12", {}),
    f"{WORKBOOK}:MPS_ORTH": ("2019-12", {}),
}

for instrument, (end, settings) in INSTRUMENTS.items():
    for form in ("levels", "ratio"):
        options = Options(str(shared() / "data"), end=end, jobs=1)
        report = study(options, instrument=f"{FOLDER}/{instrument}", form=form, **settings)
        first_stage = report.headline["instrument"]["diagnostics"]
        print(
            f"\n{instrument} to {end}, {form}: F {first_stage['first_stage_f']:.1f}, "
            f"robust F {first_stage['robust_first_stage_f']:.1f}"
        )
        print(report.tables["split"].query("horizon == 0").round(1).to_string(index=False))
