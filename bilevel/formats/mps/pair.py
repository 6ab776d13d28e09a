"""From the name of either file of a pair to the other."""

import os
from pathlib import Path, PureWindowsPath

from ...errors import DataError
from ...files import PathLike

MPS, AUX = (".mps",), (".aux", ".txt")


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise DataError(f"{path!r:.60} is not the path of a file.")
    return Path(path)


def split(path: Path) -> tuple[str, str, str]:
    """The stem, then a known extension and ".gz". Those two are in lower case, or empty."""
    packed = ".gz" if path.suffix.lower() == ".gz" else ""
    inner = Path(path.stem) if packed else path
    if inner.suffix.lower() in MPS + AUX:
        return inner.stem, inner.suffix.lower(), packed
    return inner.name, "", packed


def beside(path: Path, extensions: tuple[str, ...]) -> Path | None:
    """Of a packed and a plain partner, the one that is like `path` was written with it."""
    stem, _, packed = split(path)
    endings = [kind + end for kind in extensions for end in (packed, "" if packed else ".gz")]
    for ending in endings:
        for spelling in (ending, ending.upper(), ending.upper().replace(".GZ", ".gz")):
            if os.path.isfile(partner := path.parent / (stem + spelling)):
                return partner
    return None


def aux_of(path: Path) -> Path:
    stem, extension, _ = split(path)
    if not os.path.isfile(path):
        cause = "it is a folder" if os.path.isdir(path) else "there is no such file"
        raise DataError(f"cannot read {path}: {cause}. Name the .mps or the .aux file of a pair.")
    if extension in AUX:
        return path
    if not extension:
        raise DataError(f"cannot read {path}: its name has no .mps, .aux or .txt extension.")
    if (aux := beside(path, AUX)) is None:
        raise DataError(
            f"{path} has no AUX file to say what is the follower's. Put {stem}.aux or {stem}.txt "
            "beside it, or name the AUX file."
        )
    return aux


def mps_of(path: Path, stated: str) -> Path:
    """`stated`, the name in the AUX file, is often stale, so it is the last resort."""
    stem, extension, _ = split(path)
    if extension in MPS:
        return path
    found = beside(path, MPS)
    if found is None and stated:
        # The folders in it are those of its author's machine.
        found = beside(path.parent / PureWindowsPath(stated).name, MPS)
    if found is None:
        advice = " An LP file must be converted to MPS." if stated.lower().endswith(".lp") else ""
        wanted = f"{stem}.mps" + (f" or {stated}" if stated not in ("", f"{stem}.mps") else "")
        raise DataError(f"{path} has no MPS file. Put {wanted} beside it.{advice}")
    return found
