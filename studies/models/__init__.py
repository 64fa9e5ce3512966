"""What the commands say about each paper, one package per model.

Each has ``describe`` for ``bubbles model`` and ``scorecard`` for ``replicate``. Where they apply,
it also has ``estimate``, the monitor's ``reading``, and ``load_data`` for `studies.load_panel`.
"""

import importlib
from types import ModuleType

NAMES = {
    "tang-zhang": "TangZhang",
    "ms-olg": "MsOlg",
    "miao-wang-xu": "MiaoWangXu",
    "guerron-hirano-jinnai": "GuerronHiranoJinnai",
    "larin": "Larin",
}
"""Each model's name on the command line, and its class in `empirics.structural`."""


def package(name: str) -> ModuleType:
    """Return the package of one of ``NAMES``."""
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
