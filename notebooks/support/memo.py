"""Keeps cargo's description of a notebook's project, for as long as nothing behind it changes."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from project import Table
from replay import manifests_above, resolution_inputs, times, unpinned_packages


def remembered(folder: Path, question: object, ask: Callable[[], Table | None]) -> Table | None:
    """`ask` gives cargo's metadata, which is good while the manifests that it names are unchanged.

    Those in the build folder are written from the `question`. An answer with an unpinned package
    is not kept, since that may have a new version by the next session.
    """
    key = json.dumps([question, resolution_inputs(folder)], sort_keys=True)
    name = hashlib.sha256(key.encode()).hexdigest()[:16]
    path = folder / "answers" / f"{name}.json"
    if path.exists():
        known = json.loads(path.read_text("utf-8"))
        if known["times"] == times(known["times"]):
            return dict(known["metadata"])
    if (metadata := ask()) and not unpinned_packages(folder):
        manifests = (package["manifest_path"] for package in metadata["packages"])
        outside = [
            each for each in manifests if folder.resolve() not in Path(each).resolve().parents
        ]
        known = {"times": times(manifests_above(outside)), "metadata": metadata}
        path.parent.mkdir(exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps(known), "utf-8")
        unfinished.replace(path)
    return metadata
