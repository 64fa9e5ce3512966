"""Time the recurrent-bubble model. Run with ``python benchmarks/guerron_hirano_jinnai.py``."""

from _measure import measure
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai
from studies.inputs import loading
from studies.inputs.options import Options
from studies.models.guerron_hirano_jinnai._data import SPEC, Observed
from studies.models.guerron_hirano_jinnai._estimate import estimate, reading


def main() -> None:
    """Time each step on the bundled data, on one worker, after compiling."""
    model, options = GuerronHiranoJinnai(), Options(jobs=1)
    fit = Observed.of(loading.load(SPEC, options)).fit(model, "stock_ratio")
    problem, mode = fit.problem, fit.run.mode.values

    measure("Steady states and linear solution", lambda: GuerronHiranoJinnai().rules, 50)
    measure("One simulation of 160 quarters", model.simulate, 1000)
    ours = measure("Kim likelihood, 136 quarters", lambda: problem.log_likelihood(mode), 2000)

    # Kim's filter makes four Kalman steps a quarter; the peer makes one, in one regime.
    system = problem._system(mode)[0]
    peer = KalmanFilter(k_endog=2, k_states=4, tolerance=0)
    peer.bind(problem.data.to_numpy().copy())
    peer["design"], peer["obs_intercept"] = system.loading[0], system.intercept[0]
    peer["transition"], peer["state_cov"] = system.transition[0], system.shock_covariance[0]
    for i in range(4):
        peer["selection", i, i] = 1
    for i in range(2):
        peer["obs_cov", i, i] = system.error_variance[0, i]
    peer.initialize_stationary()
    theirs = measure("statsmodels' Kalman likelihood, one regime", peer.loglike, 2000)
    print(f"Kim's four steps a quarter cost {ours / theirs:.2f} times statsmodels' one.")

    measure("Smoother and counterfactuals", lambda: problem.history(mode), 20)
    measure("The monitor's reading", lambda: reading(options))
    measure("bubbles estimate, without writing the report", lambda: estimate(model, options))


if __name__ == "__main__":
    main()
