"""Tang and Zhang (2021): firm dynamics with entry, exit and firm-level bubbles.

The paper's equations run in order through ``_firms`` (12 to 23 and 39 to 41), ``_population``
(24, 25 and appendix B.3), ``_economy`` (appendix B.4) and ``_linear`` (appendix E).
"""

from empirics.structural.tang_zhang._model import TangZhang

__all__ = ["TangZhang"]
