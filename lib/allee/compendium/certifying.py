"""The certificates that `allee reproduce --certificates` writes beside a paper's checks."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .judging import is_proved

CERTIFICATES_VARIABLE = "ALLEE_CERTIFICATES"  # set where they are wanted


def save_certificates(out: Path | None, claims: Iterable[str], proof: Any) -> None:
    """Save the proofs that some claims rest on, under each claim's id. A table's rows share the table's."""
    if not (out and os.environ.get(CERTIFICATES_VARIABLE) and is_proved(proof)):
        return
    given = [proof] if hasattr(proof, "proved") else proof
    proofs = [each for each in given if getattr(each, "certificate", "")]
    for stem in {re.sub(r"[^\w.-]", "_", claim.partition("/")[0]) for claim in claims}:
        for each in proofs:
            each.save(_free_place(out / "certificates", stem, each.certificate))


def _free_place(folder: Path, name: str, certificate: str) -> Path:
    """A claim may have several proofs, and none may replace another."""
    path, count = folder / f"{name}.json", 1
    while path.exists() and path.read_text(encoding="utf-8") != certificate:
        count += 1
        path = folder / f"{name}-{count}.json"
    return path
