"""Time Tang and Zhang's model: ``python benchmarks/tang_zhang.py``."""

from _measure import measure

from empirics.structural.tang_zhang import TangZhang


def main() -> None:
    """Print each timing."""
    TangZhang().moments()  # compiles
    measure(
        "Balanced path and a 100-year transition (budget 3 s)", lambda: TangZhang().transition()
    )
    small = TangZhang(initial_bubble=20)
    measure("The same with initial_bubble=20, where bubbly firms exit", small.transition)
    model = TangZhang()
    measure("Linear responses to three shocks, on the fine grid", model.impulse_responses)
    measure("The same with initial_bubble=20", small.impulse_responses)
    measure("The check of linearity", model.linearity)
    measure("1,000 samples of 160 years", lambda: [model.simulate(160, s) for s in range(1000)])
    targets, free = {"new_firm_share": 0.087, "inaction_rate": 0.237}, ["fixed_cost", "c_0"]
    measure("Calibration of two parameters", lambda: model.calibrate(targets, free))


if __name__ == "__main__":
    main()
