"""What every estimator shares: a checked panel, and settings that are declared once."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import pandas as pd

AUTOMATIC: Any = None
"""The default of a setting that the model works out from its panel, such as a year of lags."""


@dataclass(eq=False, repr=False)
class Model:
    """A panel with its settings.

    A subclass is a dataclass. Its fields are its settings, and serve as its constructor's
    arguments, as a spec's keys and as a report's record. ``__post_init__`` checks them and fills
    in the `AUTOMATIC` ones. ``fit`` gives its result ``self.changed()``, a checked copy, so that
    the result keeps the settings that it was made with.
    """

    panel: pd.DataFrame

    def settings(self) -> dict[str, Any]:
        """Internal: return every setting by name."""
        names = [field.name for field in fields(self) if field.init and field.name != "panel"]
        return {name: getattr(self, name) for name in names}

    def changed(self, **changes: Any) -> Self:
        """Internal: return a checked copy, with another ``panel`` or other settings if given."""
        return replace(self, **changes)

    def __repr__(self) -> str:
        dates = self.panel.index
        return f"<{type(self).__name__} of {', '.join(self.panel)}, {dates[0]} to {dates[-1]}>"
