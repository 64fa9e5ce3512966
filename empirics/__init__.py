"""The methods: DataFrames in, result objects out.

`empirics.var`, `empirics.switching`, `empirics.dating`, `empirics.structural` and
`empirics.comparison` hold the public names of each topic.
"""

from empirics.core.parallel import on_cluster

__all__ = ["on_cluster"]
