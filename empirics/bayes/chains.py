"""Run Markov chains in blocks, with checkpoints from which a killed run resumes exactly."""

import contextlib
import functools
import hashlib
import json
import os
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from empirics.bayes.storage import as_json
from empirics.core.cautions import Caution, Code, warn
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError

CHECKPOINT_FORMAT = 1
MAX_DRAWS = 50_000_000
MAX_KEPT = 500_000
_BLOCKS = 20
_CHAIN_STREAM = 101

Arrays = dict[str, Array]
Advance = Callable[[Arrays, int, int, np.random.Generator], Arrays]
"""``advance(state, kept, thin, rng)`` makes ``kept * thin`` steps, changes the arrays of ``state``
in place, and returns every ``thin``-th draw as arrays whose first axis has length ``kept``."""


@dataclass(frozen=True)
class Schedule:
    """How many draws each chain keeps."""

    chains: int
    kept: int
    thin: int

    @classmethod
    def of(cls, draws: int, chains: int, thin: int) -> "Schedule":
        """Share ``draws``, counted before thinning, among the chains, rounding up."""
        if chains < 1 or thin < 1:
            raise EmpiricsError(f"Chains ({chains}) and thinning ({thin}) must be 1 or more.")
        if not 4 * chains * thin <= draws <= MAX_DRAWS:
            raise EmpiricsError(
                f"With {chains} chains thinned by {thin}, the number of draws must be from "
                f"{4 * chains * thin:,} to {MAX_DRAWS:,}, not {draws:,}."
            )
        if draws > MAX_KEPT * thin:
            raise EmpiricsError(
                f"At most {MAX_KEPT:,} draws can be kept. Thin {draws:,} draws by "
                f"{-(-draws // MAX_KEPT)} or more."
            )
        return cls(chains, -(-draws // (chains * thin)), thin)

    @property
    def draws(self) -> int:
        """Draws made, over all chains, before thinning."""
        return self.chains * self.kept * self.thin


def fingerprint(values: Array) -> str:
    """Return the SHA-256 hash of an array's numbers."""
    return hashlib.sha256(np.ascontiguousarray(values, dtype="<f8").tobytes()).hexdigest()


def _write_whole(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Write a file under another name first, so that it is either complete or absent."""
    partial = path.with_suffix(".part")
    try:
        with partial.open("wb") as file:
            write(file)
        os.replace(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)


class Checkpoint:
    """A folder of finished pieces of one run. ``folder=None`` keeps nothing.

    ``identity`` holds, as JSON values, everything that the draws depend on. A folder left by a
    run with another identity is refused. If the disk fills up, the run goes on unsaved.
    """

    def __init__(self, folder: Path | str | None, identity: Mapping[str, Any]) -> None:
        self.folder = None if folder is None else Path(folder)
        self._is_saving = folder is not None
        if self.folder is None:
            return
        ours = json.loads(as_json({"format_version": CHECKPOINT_FORMAT, **identity}))
        path = self.folder / "run.json"
        if not path.exists():
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                _write_whole(path, lambda file: file.write(json.dumps(ours).encode()))
            except OSError as error:
                raise EmpiricsError(
                    f"Checkpoints cannot be written to {self.folder}: {error.strerror}. Free some "
                    "space, or choose another folder."
                ) from None
        try:
            theirs = json.loads(path.read_text(encoding="utf-8"))
        except ValueError:
            raise EmpiricsError(f"{path} is damaged. Delete its folder to start afresh.") from None
        changed = sorted(key for key in ours | theirs if ours.get(key) != theirs.get(key))
        if changed:
            raise EmpiricsError(
                f"{self.folder} holds an unfinished run that differs in: {', '.join(changed)}. "
                "Repeat that run to resume it, or delete the folder to start afresh."
            )

    def _load(self, name: str) -> Arrays | None:
        if self.folder is None:
            return None
        try:
            with np.load(self.folder / f"{name}.npz") as saved:
                return dict(saved)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None  # Absent or cut short. Its seed is fixed, so computing it loses nothing.

    def _save(self, name: str, arrays: dict[str, Any]) -> None:
        if self.folder is None or not self._is_saving:
            return
        try:
            _write_whole(self.folder / f"{name}.npz", lambda file: np.savez(file, **arrays))
        except OSError as error:
            self._is_saving = False
            text = (
                f"Checkpoints could no longer be written to {self.folder}: {error.strerror}. The "
                "run went on without them. The results are whole, but free some space."
            )
            warn(Caution(Code.FAILED, text))

    def remember(self, name: str, compute: Callable[[], Arrays]) -> Arrays:
        """Return the piece saved under ``name``, computing and saving it if it is not there."""
        if (arrays := self._load(name)) is None:
            self._save(name, arrays := compute())
        return arrays

    def remember_each(
        self, name: str, compute: Callable[[int], Arrays], count: int, **running: Any
    ) -> list[Arrays]:
        """Do so for pieces 0 to ``count`` − 1 in parallel. Only this process touches the folder."""
        pieces = {i: piece for i in range(count) if (piece := self._load(f"{name}-{i}"))}

        def keep(number: int, piece: Arrays) -> None:
            self._save(f"{name}-{number}", piece)
            pieces[number] = piece

        run_tasks(compute, [i for i in range(count) if i not in pieces], each=keep, **running)
        return [pieces[i] for i in range(count)]


def run_chains(
    advance: Advance,
    starts: Sequence[Arrays],
    schedule: Schedule,
    *,
    seed: int,
    checkpoint: Checkpoint,
    jobs: int | None = None,
    progress: Progress | None = None,
    stage: str = "Sampling",
) -> Arrays:
    """Advance each chain from its start and return arrays of shape ``(chain, draw, ...)``.

    Each block of each chain has its own random stream, so the draws depend neither on the number
    of workers nor on where an earlier attempt stopped.
    """
    states = [{name: np.array(value) for name, value in start.items()} for start in starts]
    edges = np.unique(np.linspace(0, schedule.kept, _BLOCKS + 1).astype(int))
    draws: Arrays = {}

    def run_block(block: int, chain: int) -> Arrays:
        state = {name: value.copy() for name, value in states[chain].items()}
        rng = generator(seed, _CHAIN_STREAM, chain, block)
        kept = advance(state, int(edges[block + 1] - edges[block]), schedule.thin, rng)
        return kept | {f"state.{name}": value for name, value in state.items()}

    for block in range(len(edges) - 1):
        work = functools.partial(run_block, block)
        pieces = checkpoint.remember_each(f"block{block}", work, len(states), jobs=jobs)
        for chain, piece in enumerate(pieces):
            states[chain] = {name: piece.pop(f"state.{name}") for name in states[chain]}
            for name, values in piece.items():
                if name not in draws:
                    shape = (schedule.chains, schedule.kept, *values.shape[1:])
                    draws[name] = np.empty(shape, values.dtype)
                draws[name][chain, edges[block] : edges[block + 1]] = values
        if progress:
            progress(stage, block + 1, len(edges) - 1)
    return draws
