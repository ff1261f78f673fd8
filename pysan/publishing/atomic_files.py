"""Files that appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pysan.errors import BackendError, InputError
from pysan.sources.formats.paths import refuse_inside


def check_output(
    file: Path, option: str, suffixes: Collection[str] | None, taken: Iterable[object], overwrite: bool
) -> None:
    """Refuse, before any work, a file that cannot or must not be written. `taken` are the run's other files."""
    if suffixes and file.suffix.lower() not in suffixes:
        raise InputError(f"{option} {file}: the name must end in {' or '.join(suffixes)}.")
    if not file.parent.is_dir():
        raise InputError(f"{option} {file}: the folder {file.parent} does not exist. Create it first.")
    for other in taken:
        if isinstance(other, str | os.PathLike) and _same(file, Path(other)):
            raise InputError(f"{option} {file} is also an input or another output of this run. Give another name.")
        refuse_inside(file, option, other)
    if file.is_dir():
        raise InputError(f"{option} {file} is a folder. Give a file's name.")
    if os.path.lexists(file) and not overwrite:
        raise InputError(f"{file} exists. Give --overwrite to replace it, or another name.")
    if not os.access(file.parent, os.W_OK):
        raise InputError(f"{option} {file}: the folder {file.parent} is not writable. Choose another.")


def _same(file: Path, other: Path) -> bool:
    if os.path.exists(file) and os.path.exists(other):
        return file.samefile(other)
    return os.path.realpath(file) == os.path.realpath(other)


@contextmanager
def pending_file(file: Path, *, overwrite: bool, private: bool = False) -> Iterator[Path]:
    """A path to write and check. It gets the name `file` only if the block ends without an error."""
    try:
        folder = Path(tempfile.mkdtemp(prefix=".pysan-", dir=file.parent))
        try:
            draft = folder / f"draft{file.suffix.lower()}"
            yield draft
            if private:
                draft.chmod(0o600)
            flush(draft)
            _name(draft, file, overwrite)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise BackendError(
            f"Cannot write {file}: {error.strerror or error}. Free some space or choose another folder."
        ) from None


def flush(draft: Path) -> None:
    """Some file systems report a full disk only now."""
    with draft.open("rb+") as written:
        os.fsync(written.fileno())


def _name(draft: Path, file: Path, overwrite: bool) -> None:
    if not overwrite:
        try:
            # Unlike a rename, a link fails if another run took the name meanwhile.
            os.link(draft, file)
            return
        except OSError:
            if os.path.lexists(file):
                raise InputError(
                    f"{file} appeared during the run and was left alone. Give --overwrite to replace it."
                ) from None
    os.replace(draft, file)


def write_private(file: Path, text: str, *, overwrite: bool = True) -> None:
    """Write a file that names secrets."""
    with pending_file(file, overwrite=overwrite, private=True) as draft:
        draft.write_text(text, encoding="utf-8")
