import pickle
import threading

import pytest

from empirics.core.cautions import Caution, Code, collecting, ranked, warn
from empirics.core.parallel import run_tasks
from empirics.errors import ScaleWarning
from empirics.var import BubbleVAR
from studies.report.cautions import merged
from tests.simulated import bubble_economy


def test_threads_collect_their_own_cautions_only():
    together = threading.Barrier(2, timeout=60)

    def collect(text):
        with collecting() as cautions:
            together.wait()
            warn(Caution(Code.UNITS, text))
            together.wait()
        return cautions

    assert run_tasks(collect, ["a", "b"], jobs=2) == [["a"], ["b"]]


def test_the_cautions_of_parallel_tasks_reach_the_caller():
    with collecting() as cautions:
        run_tasks(lambda text: warn(Caution(Code.SAMPLE, text)), ["a", "b", "a"], jobs=2)
    assert cautions == ["a", "b"]


def test_a_warning_points_at_the_users_line_and_the_result_repeats_it():
    panel = bubble_economy()[0]
    with pytest.warns(ScaleWarning) as caught:
        result = BubbleVAR(panel.assign(real_rate=8 * panel["real_rate"])).fit(0)
    assert [warning.filename for warning in caught] == [__file__]
    first = pickle.loads(pickle.dumps(ranked(result.cautions())))[0]
    assert (first, first.code) == (str(caught[0].message), Code.UNITS)


def test_a_report_ranks_its_cautions_and_merges_the_stand_ins():
    cautions = [
        Caution(Code.SAMPLE, "Shorter."),
        Caution(Code.STAND_IN, "One.", "TFP"),
        Caution(Code.INTERPRETATION, "Always so."),
        Caution(Code.UNITS, "Odd."),
        Caution(Code.STAND_IN, "Two.", "GDP"),
    ]
    first, second, third = merged(cautions)
    assert (first, third) == ("Odd.", "Shorter.") and "TFP; GDP" in second
