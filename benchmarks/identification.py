"""Speed of instruments and sign restrictions on published monthly VARs, beside puremacro."""

import numpy as np
import pandas as pd
from _measure import measure, shared, show, timed
from puremacro.var.identify.proxy import proxy_svar
from puremacro.var.identify.sign import sign_restriction_svar

from data_sources import open_source
from empirics.identification import Instrument, Signs
from empirics.var import VAR, LocalProjection
from studies import load_panel

FOLDER = shared() / "instruments"
UHLIGS_SIGNS = [0, -1, -1, 0, -1, 1]


def monthly(name: str) -> pd.DataFrame:
    """Read one of Gertler and Karadi's files."""
    table = pd.read_csv(FOLDER / "gertler_karadi" / name)
    return table.set_axis(pd.PeriodIndex.from_fields(**table[["year", "month"]], freq="M"))


def instrument() -> None:
    """Time Gertler and Karadi's VAR: four variables, 12 lags, 48 months."""
    panel = monthly("VAR_data.csv")[["logip", "logcpi", "gs1", "ebp"]]
    surprises = monthly("factor_data.csv")["ff4_tc"]["1991":]
    fitted, scheme = VAR(panel, 12).fit(), Instrument(surprises, "gs1")
    times = timed(lambda: fitted.identify(scheme, 2000, horizon=48, jobs=2).tables(), 1)
    show("Instrument, 2,000 block draws on two workers", times, budget=5)

    padded = surprises.reindex(panel.index, fill_value=0.0).to_numpy()
    settings = {"p": 12, "horizon": 48, "shock_target_idx": 2, "n_boot": 200}
    peer = measure(
        "puremacro, 200 wild draws", lambda: proxy_svar(panel.values, padded, **settings)
    )
    print(
        f"  A draw is {10 * peer / times.cpu:.1f} times as fast, its correction for bias included."
    )
    projection = LocalProjection(panel, "gs1", 12, 48, instrument=surprises)
    measure("Instrumented local projections, 48 months", lambda: projection.fit().tables())


def with_the_gap() -> None:
    """Time the policy study's VAR: six variables, 12 lags, and a present value in each draw."""
    fitted = VAR(load_panel("policy", str(shared() / "data")), 12, discount=0.99 ** (1 / 3)).fit()
    scheme = Instrument(open_source(FOLDER).get("jk:MP_pm").values, "policy_rate")
    times = timed(lambda: fitted.identify(scheme, 2000, horizon=48, jobs=2).tables(), 1)
    show("The same with the stock market, 1979 to 2019", times, budget=5)


def signs() -> None:
    """Count accepted draws a second in Uhlig's VAR: six variables, 12 lags, 60 months."""
    file = FOLDER / "uhlig/Uhlig2005_Data.xlsx"
    panel = pd.read_excel(file, header=1, index_col=0, engine="calamine") * [*[100] * 5, 1]
    panel.index = pd.period_range("1965-01", periods=len(panel), freq="M")
    scheme = Signs({name: sign for name, sign in zip(panel, UHLIGS_SIGNS, strict=True) if sign}, 5)
    restrictions = dict.fromkeys(range(6), UHLIGS_SIGNS)
    results = {}

    def ours() -> None:
        results["ours"] = VAR(panel, 12).fit().identify(scheme, 5000, horizon=60, jobs=1)
        results["ours"].responses.bands()

    def theirs() -> None:
        results["theirs"] = sign_restriction_svar(
            panel.to_numpy(), p=12, horizon=60, restrictions=restrictions, n_draws=20_000, ci=0.68
        )

    our_seconds = measure("Signs, 5,000 posterior draws", ours, 3)
    their_seconds = measure("puremacro, 20,000 rotations of the estimate", theirs, 3)
    diagnostics, peer = results["ours"].diagnostics, results["theirs"]
    speeds = diagnostics["effective_draws"] / our_seconds, peer.n_accepted / their_seconds
    print(f"  Accepted draws a CPU second: {speeds[0]:,.0f} (effective) against {speeds[1]:,.0f},")
    print(f"  or {speeds[0] / speeds[1]:.1f} times as many.")
    rate = VAR(panel, 12).fit().identify(scheme).diagnostics["acceptance_rate"]
    print(f"  Acceptance at the estimate: {rate:.2%} against {peer.n_accepted / peer.n_draws:.2%}.")
    medians = results["ours"].responses.draws.median("draw").values[0].T
    distances = (
        np.abs(medians - peer.irf_median[..., 0]) / (peer.irf_upper - peer.irf_lower)[..., 0]
    )
    print(f"  Medians differ by at most {distances.max():.0%} of the width of its 68% band.")


if __name__ == "__main__":
    instrument()
    with_the_gap()
    signs()
