"""Writing files so that an old one stays whole, whatever happens."""

import os
import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from xlmort.errors import XlmortError

PARTIAL_SUFFIX = ".xlmort-partial"


def check_target(path: Path, *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that would cost the user a file. Call it before the slow work."""
    if not path.exists():
        return
    if path.is_dir():
        raise XlmortError("This is a folder.", "Give the name of a file to write.", str(path))
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise XlmortError("The output is also an input.", "Choose another name.", str(path))
    if not force:
        remedy = "Choose another name, or add --force to replace it."
        raise XlmortError("The file exists.", remedy, str(path))


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        remedy = (
            "If it is open in Excel, close it; otherwise choose a folder that you may write to."
            if isinstance(error, PermissionError)
            else "Check the folder and the free space, then try again."
        )
        problem = f"The file could not be written ({error.strerror}); any old one is unchanged."
        raise XlmortError(problem, remedy, str(path)) from error


def unused_path(path: Path) -> Path:
    """`path`, or 'name (2).ext' and so on if it is taken."""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.stem} ({number}){path.suffix}")
    return candidate


def safe_name(text: str) -> str:
    """A file name that every system takes, and that stays inside its folder."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*#%\[\]]+', " ", text)
    name = " ".join(name.split())[:80].strip(" .").lstrip("=+-@~ .") or "unnamed"
    return f"_{name}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name) else name
