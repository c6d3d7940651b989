"""What every result folder records of the run that made it."""

import hashlib
import json
import platform
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import numba
import numpy as np
import pandas as pd

from modeloffice.contracts.block import STREAMS_VERSION
from modeloffice.contracts.proxy import Proxy
from modeloffice.engine import fingerprints
from modeloffice.errors import InputError
from modeloffice.readers.given_code import NOT_KEPT
from modeloffice.results import table_files
from modeloffice.results.folder import RESULT_FORMAT, new_folder
from modeloffice.runfile import Run, writing
from modeloffice.runfile.inputs import hash_of
from modeloffice.runfile.layers import dotted, leaves
from modeloffice.runfile.settings import MODEL_TABLES, STUDY_TABLES
from modeloffice.runfile.stored import KNOWN_KEYS, RUN_FILE, keys_to_record
from modeloffice.version import __version__

PROXY_FILE = "proxy.json"
_NOT_IN_MANIFEST = ("format", "paths", "precision", "most_scenarios", "solvency")


def software() -> dict[str, str]:
    return {
        "modeloffice": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "numba": numba.__version__,
    }


def all_inputs(run: Run) -> dict[str, str]:
    """Name everything that a run's figures depend on, with its value or a digest of it."""
    values: dict[str, list[tuple[str, str]]] = {}
    for variant, key, value, _ in writing.assumptions(run):
        values.setdefault(key, []).append((variant, value))
    settings = run.settings.model_dump(exclude={"title", "currency", "solvency", *STUDY_TABLES})
    # With that table, the currency decides whether the MCR has a floor.
    settings |= {"currency": run.settings.currency} if run.settings.solvency else {}
    found = {**settings, "variants": [variant.name for variant in run.variants], **values}
    found |= {file.kept_as: file.sha256 for file in run.inputs.values()}
    found |= software() | {"random_streams": STREAMS_VERSION} | fingerprints.of_code(run.variants)
    return {name: str(value) for name, value in found.items()}


def keys_given(run: Run) -> list[str]:
    """List the assumptions that the user set, in any variant."""
    tables = [{name: one.given.get(name, {}) for name in MODEL_TABLES} for one in run.variants]
    tables.append(run.settings.model_dump(include={"solvency"}, exclude_unset=True))
    return list(dict.fromkeys(dotted(key) for table in tables for key, _ in leaves(table)))


def _not_kept(run: Run) -> Iterator[str]:
    """Say what a replay needs that the folder will not hold."""
    for file in run.inputs.values():
        if file.content is None:
            yield f"{file.path.name} is too large to copy. A replay needs it to stay where it is."
        elif file.content.startswith(NOT_KEPT.encode()):
            why = file.content.decode().partition("\n")[0].removeprefix(NOT_KEPT)
            yield f"{why} So this result cannot be replayed from its folder."


@dataclass(frozen=True)
class Provenance:
    manifest: dict[str, Any]
    copies: Mapping[str, bytes]
    """The resolved run file and the small inputs, by their names in the folder."""

    @classmethod
    def of_run(cls, run: Run, kind: str, seconds: float, workers: int, **more: Any) -> Self:
        resolved = writing.as_toml(run, kept_inputs=True).encode()
        files = run.inputs.values()
        proxies = {one.name: one.proxy.as_record() for one in run.variants if one.proxy}
        made = {RUN_FILE: resolved} | (
            {PROXY_FILE: json.dumps(proxies).encode()} if proxies else {}
        )
        manifest = {
            "format": RESULT_FORMAT,
            "kind": kind,
            **run.settings.model_dump(
                mode="json",
                exclude={*_NOT_IN_MANIFEST, *STUDY_TABLES},
            ),
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "software": software(),
            "random_streams": STREAMS_VERSION,
            "inputs": {
                **{name: hashlib.sha256(content).hexdigest() for name, content in made.items()},
                **{file.kept_as: file.sha256 for file in files},
            },
            "timings": {"simulation_seconds": round(seconds, 3), "workers": workers},
            KNOWN_KEYS: keys_to_record(one.company for one in run.variants if one.company),
            "keys_given": keys_given(run),
            "not_kept": list(_not_kept(run)),
            **more,
        }
        copies = {file.kept_as: file.content for file in files if file.content is not None}
        return cls(manifest, made | copies)

    @classmethod
    def of_folder(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        names = [name for name in manifest["inputs"] if name in manifest["files"]]
        for name in names:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise InputError(f"{folder}: its manifest lists {name}, outside it. Run it again.")
        present = (name for name in names if (folder / name).is_file())
        return cls(manifest, {name: (folder / name).read_bytes() for name in present})

    def write(
        self, out: Path, tables: Mapping[str, pd.DataFrame], draw: Callable[[Path], None]
    ) -> None:
        """Write a whole result folder, to which `draw` adds the report."""
        with new_folder(out, self.manifest) as draft:
            for name, content in self.copies.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(content)
            table_files.write_tables(tables, draft)
            draw(draft)

    def table(self, name: str) -> dict[str, Any]:
        """Return a table from the top of the resolved run file, such as a study's question."""
        resolved = tomllib.loads(self.copies.get(RUN_FILE, b"").decode("utf-8-sig"))
        return dict(resolved.get(name, {}))

    def with_proxies(self, run: Run) -> Run:
        """Give a stored run the proxies that were fitted for it."""
        if run.settings.solvency is None:
            return run
        try:
            kept = json.loads(self.copies[PROXY_FILE])
            fitted = [replace(one, proxy=Proxy.of_record(kept[one.name])) for one in run.variants]
        except (LookupError, ValueError, TypeError):
            raise InputError(
                f"{run.origin}: {PROXY_FILE} is missing from its folder, or damaged. Restore it, "
                "or read the figures with --stored."
            ) from None
        return replace(run, variants=tuple(fitted))

    def differences_since(self, folder: Path | None) -> list[str]:
        """List what is not now as it was when the result was made."""
        found = []
        for name, digest in self.manifest["inputs"].items() if folder else ():
            if folder and hash_of(folder / name) != digest:
                found.append(f"{name} has changed")
        if self.manifest["random_streams"] != STREAMS_VERSION:
            found.append("the random streams have changed")
        for name, now in software().items():
            if (then := self.manifest["software"].get(name)) != now:
                found.append(f"{name} was {then} and is now {now}")
        return found
