"""Draws on disk: netCDF in ArviZ's layout, with a format version."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from empirics.errors import EmpiricsError

DRAWS_FORMAT = 1


def as_json(settings: Mapping[str, Any]) -> str:
    """Write settings as JSON, with NumPy's numbers as plain ones."""
    return json.dumps(settings, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"A setting of type {type(value).__name__} cannot be stored.")


def save_draws(
    path: Path | str, kind: str, groups: Mapping[str, xr.Dataset], settings: Mapping[str, Any]
) -> None:
    """Write groups such as ``posterior`` (dimensions ``chain, draw, ...``) and JSON settings."""
    path = Path(path)
    tree = xr.DataTree.from_dict(dict(groups))
    tree.attrs = {"format_version": DRAWS_FORMAT, "kind": kind, "settings": as_json(settings)}
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        # HDF5 does not survive a full disk, so it writes to memory and Python to the file.
        tree.to_netcdf(image := io.BytesIO(), engine="h5netcdf")
        partial.write_bytes(image.getbuffer())
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def load_draws(path: Path | str, kind: str) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    """Read back the groups and settings that ``save_draws`` wrote for this kind of result."""
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
            about = dict(tree.attrs)
    except (OSError, ValueError) as error:
        raise EmpiricsError(f"{path} cannot be read as a file of draws: {error}") from None
    if about.get("kind") != kind:
        raise EmpiricsError(f"{path} does not hold draws of a {kind} model.")
    if about["format_version"] > DRAWS_FORMAT:
        raise EmpiricsError(
            f"{path} has format version {about['format_version']}, and this release reads up to "
            f"{DRAWS_FORMAT}. Upgrade bubble-empirics."
        )
    return groups, json.loads(about["settings"])
