"""Solve, simulate and estimate a structural model by name."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path

from empirics.core.cautions import Code
from empirics.core.checks import unknown_name
from empirics.core.labels import PERIOD_NAMES, label
from empirics.errors import EmpiricsError
from empirics.plots.series import Chart, plot_series
from empirics.structural import StructuralModel
from empirics.structural.model import cautions_of
from studies import registry
from studies.inputs.options import Options, StudyError
from studies.report.content import Report
from studies.report.steps import listed

_PERIODS = 160
_MOST_PANELS = 12


def model_class(name: str) -> type[StructuralModel]:
    """Return a built-in model, or run ``FILE.py`` and return its class ``CLASS``."""
    known = registry.models()
    if name in known:
        return known[name].model_class.load()
    file, _, attribute = name.rpartition(":")
    if not file.endswith(".py"):
        raise StudyError(f"{unknown_name('model', name, known)} For your own, write FILE.py:CLASS.")
    spec = importlib.util.spec_from_file_location("_own_model", file)
    if spec is None or spec.loader is None or not Path(file).is_file():
        raise StudyError(f"There is no file {file}. Check the path.")
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, StructuralModel)
        and value is not StructuralModel
    }
    if attribute not in classes:
        raise StudyError(f"{file}: {unknown_name('StructuralModel', attribute, classes)}")
    return classes[attribute]


def _pairs(items: Sequence[str], option: str) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, sign, value = (part.strip() for part in item.partition("="))
        if not (key and sign and value) or key in pairs:
            raise StudyError(f"{option} takes KEY=VALUE, each key once, not '{item}'.")
        pairs[key] = value
    return pairs


def build(name: str, changes: Sequence[str]) -> StructuralModel:
    """Return a model with the changes of ``--set``."""
    return model_class(name)(**_pairs(changes, "--set"))


def add_model(report: Report, name: str, model: StructuralModel) -> None:
    """Record a model's parameters, and flag those that no paper gives."""
    table = model.parameter_table()
    report.settings |= {
        "model": name,
        "parameters": dict(zip(table["name"], table["value"], strict=True)),
    }
    assumed = table["name"][table["status"] == "assumed"].tolist()
    if assumed:
        why = ", because the paper is silent" if name in registry.models() else ""
        report.caution(Code.ASSUMED, f"Assumed{why}: {listed(assumed)}.")
    report.cautions += cautions_of(model)


def add_parameters(report: Report, model: StructuralModel) -> None:
    """Add the table of parameters."""
    table = model.parameter_table()
    report.section("Parameters")
    shown = table.assign(
        value=[f"{v:.6g}" if isinstance(v, float) else str(v) for v in table["value"]]
    )
    report.table(
        "parameters",
        table,
        "Each is published, inferred from published results, assumed, or set for this run.",
        shown,
    )


def _calibrated(
    model: StructuralModel, name: str, targets: Sequence[str], free: Sequence[str]
) -> StructuralModel:
    paper = registry.models().get(name)
    if paper is None or paper.calibrate is None:
        raise StudyError(f"'{name}' has no calibration. Drop --target and --free.")
    try:
        values = {key: float(value) for key, value in _pairs(targets, "--target").items()}
    except StudyError:
        raise
    except ValueError:
        raise StudyError(f"--target takes MOMENT=NUMBER, not {listed(list(targets))}.") from None
    return paper.calibrate(model, values, list(free))


def describe(
    options: Options,
    name: str,
    changes: Sequence[str] = (),
    targets: Sequence[str] = (),
    free: Sequence[str] = (),
) -> Report:
    """Make the report of ``bubbles model``."""
    model = build(name, changes)
    if options.progress:
        options.progress("Solving the model", 0, 1)
    if targets or free:
        model = _calibrated(model, name, targets, free)
    unit, steady = PERIOD_NAMES[model.periods_per_year], model.steady_state()
    report = Report("model", model.title, " · ".join([f"A period is a {unit}", *changes]))
    add_model(report, name, model)
    unused = [f"--{key}" for key in ("spec", "start", "end", "draws") if getattr(options, key)]
    paper = registry.models().get(name)
    if unused and not (paper and paper.describes_data):
        report.caution(
            Code.UNUSED_OPTION,
            f"Not used, since this report needs no data or draws: {listed(unused)}.",
        )
    shown, values = steady, steady.set_index("name")["value"]
    if "regime" in steady:
        values = steady.pivot(index="name", columns="regime", values="value").loc[
            steady["name"].unique()
        ]
        shown = values.reset_index()
    report.headline["steady_state"] = values.to_dict()
    caption = f"In Python, help({type(model).__name__}.steady_state) gives the units."
    report.section("Steady state")
    report.table("steady_state", steady, caption, shown)

    responses = model.impulse_responses()
    undrawn = responses.variables[_MOST_PANELS:]
    others = f"tables/irf.csv also holds {listed(undrawn)}." if undrawn else ""
    report.section("Responses", *filter(None, [model.about_shocks, others]))
    report.table("irf", responses.to_frame())
    for number, shock in enumerate(responses.shocks):
        drawn = responses.select(variables=responses.variables[:_MOST_PANELS])
        safe = shock if shock.isidentifier() else str(number)
        report.figure(f"irf_{safe}", drawn.plot(shock), f"Responses to the shock: {label(shock)}.")
    if paper:
        paper.describe(model, report, options)
    _add_simulation(report, model, options)
    add_parameters(report, model)
    return report


def _add_simulation(report: Report, model: StructuralModel, options: Options) -> None:
    try:
        sample = model.simulate(_PERIODS, options.seed)
    except EmpiricsError as error:
        report.caution(Code.FAILED, f"No sample was simulated. {error}")
        return
    report.section("A simulated sample", *sample.notes)
    truth = sample.shocks.add_suffix("_shock").assign(gap=sample.bubble)
    report.table("panel", sample.panel)
    report.table(
        "truth",
        truth if sample.regimes is None else truth.assign(bubbly=sample.regimes.astype(int)),
    )
    series = {"Price": sample.panel["price"], "True gap": sample.bubble}
    charts = [
        Chart(title, "100 × log", v.reset_index(drop=True).to_frame(title))
        for title, v in series.items()
    ]
    report.figure(
        "simulation",
        plot_series(
            charts, xlabel=f"{PERIOD_NAMES[model.periods_per_year].capitalize()}s", height=1.8
        ),
        "One sample. The estimators take tables/panel.csv with --panel; its dates are made up.",
    )


def estimate(options: Options, name: str, changes: Sequence[str] = ()) -> Report:
    """Make the report of ``bubbles estimate``."""
    model = build(name, changes)
    estimated = {key: paper.estimate for key, paper in registry.models().items() if paper.estimate}
    if name not in estimated:
        raise StudyError(
            f"'{name}' is calibrated, not estimated. Estimate {listed(list(estimated))}, or run "
            f"'bubbles compare {name}'."
        )
    return estimated[name](model, options)
