import pandas as pd

from empirics.plots import painter
from empirics.plots.series import Chart, plot_series


def figure():
    return plot_series([Chart("Title", "unit", pd.DataFrame({"a": [1, 3], "b": [2, 1]}))])


def test_a_second_process_paints_the_same_bytes_and_its_death_loses_nothing():
    expected, other = painter.paint(figure()), painter.Painter()
    first, second = figure(), figure()
    other.begin(first)
    assert other._orders[first].result(timeout=120) == expected
    other._process.kill()
    other.begin(second)
    assert other.finish([first, second]) == [expected, expected]
    assert expected.png.startswith(b"\x89PNG") and expected.pdf.startswith(b"%PDF")
