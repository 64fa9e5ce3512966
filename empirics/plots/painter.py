"""Turn figures into PNG and PDF files' bytes, here or in a second process.

Matplotlib holds the interpreter lock, so only another process can draw while this one computes.
"""

import io
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 160
_SERVE = f"import gc; gc.set_threshold(200_000); from {__name__} import serve; serve()"


class Images(NamedTuple):
    """One figure in both formats."""

    png: bytes
    pdf: bytes


def _pin_labels(figure: "Figure", only_empty: bool = False) -> None:
    """Hold the axes' labels where they are, so that no drawing measures the ticks to place them."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            label = axis.label
            if not label.get_text():
                axis.set_label_coords(0.5, 0.5)
            elif not only_empty:
                in_pixels = label.get_transform().transform(label.get_position())
                axis.set_label_coords(*axes.transAxes.inverted().transform(in_pixels))


def _pin_ticks(figure: "Figure") -> None:
    """Choose and word the ticks once. Matplotlib would do both again for each measuring."""
    from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(locator := axis.get_major_locator(), MaxNLocator):
                ticks, formatter = list(locator()), axis.get_major_formatter()
                worded = FixedFormatter(formatter.format_ticks(ticks))
                worded.set_offset_string(formatter.get_offset())
                axis.set_major_locator(FixedLocator(ticks))
                axis.set_major_formatter(worded)


def paint(figure: "Figure") -> Images:
    """Lay a figure out once, and draw it in each format."""
    import matplotlib as mpl

    from empirics.plots._fonts import quickest_family

    png, pdf = io.BytesIO(), io.BytesIO()
    settings = {"figure.autolayout": False, "figure.constrained_layout.use": False}
    with mpl.rc_context({"pdf.fonttype": 42, "hatch.linewidth": 0.5} | settings):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.set_dpi(_DPI)
        _pin_ticks(figure)
        _pin_labels(figure, only_empty=True)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
        _pin_labels(figure)
        mpl.rcParams["font.sans-serif"] = quickest_family(figure)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Images(png.getvalue(), pdf.getvalue())


def serve() -> None:
    """Paint the figures that arrive on standard input, until it closes."""
    from empirics.plots.style import grid

    paint(grid(1)[0])  # Loads fonts and backends while the first figure is being made.
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(tuple(paint(pickle.load(sys.stdin.buffer))), sys.stdout.buffer)
            sys.stdout.buffer.flush()


class Painter:
    """A second process that paints figures in the order that they are handed in.

    Whatever it has not begun, or cannot do, is painted here, so its failure costs only time.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._courier = ThreadPoolExecutor(1)
        self._orders: dict[Figure, Future[Images]] = {}

    def _send(self, pickled: bytes) -> Images:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(pickled)
        self._process.stdin.flush()
        return Images(*pickle.load(self._process.stdout))

    def begin(self, figure: "Figure") -> None:
        """Hand in a figure that will not change any more."""
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            self._orders[figure] = self._courier.submit(self._send, pickle.dumps(figure))

    def finish(self, figures: Iterable["Figure"]) -> list[Images]:
        """Return the figures' images. This process works from the last one back."""
        images = []
        for figure in reversed(list(figures)):
            order = self._orders.pop(figure, None)
            is_done_there = order and not order.cancel() and order.exception() is None
            images.append(order.result() if order and is_done_there else paint(figure))
        return images[::-1]

    def close(self) -> None:
        """End the second process."""
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        self._process.communicate()


_ACTIVE: list[Painter] = []


@contextmanager
def second_process() -> Iterator[None]:
    """Paint in a second process inside the block, if one can be started."""
    with suppress(OSError):
        _ACTIVE.append(Painter())
    try:
        yield
    finally:
        while _ACTIVE:
            with suppress(OSError):
                _ACTIVE.pop().close()


def begin(figure: "Figure") -> None:
    """Start on a finished figure, if there is a second process."""
    for painter in _ACTIVE:
        painter.begin(figure)


def finish(figures: Iterable["Figure"]) -> list[Images]:
    """Return each figure's images."""
    return _ACTIVE[0].finish(figures) if _ACTIVE else list(map(paint, figures))
