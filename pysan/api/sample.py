"""`sample`: write the tutorial's files."""

import os
from collections.abc import Mapping
from pathlib import Path

from pysan.api.samples.shop import shop_files
from pysan.api.samples.supplier import supplier_files
from pysan.errors import InputError
from pysan.publishing.atomic_files import pending_file


def write_shop(folder: Path, seed: int = 7) -> list[Path]:
    return _write(folder, shop_files(seed))


def write_sample(folder: Path) -> list[Path]:
    return _write(folder, shop_files(7) | supplier_files())


def _write(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    """A file that is already right is left alone, and any other is refused."""
    contents = {folder / name: text.encode() for name, text in texts.items()}
    for file, content in contents.items():
        if os.path.lexists(file) and not (file.is_file() and file.read_bytes() == content):
            raise InputError(f"{file} exists and is not the sample's. Name another folder: pysan sample FOLDER.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Name another.") from None
    for file, content in contents.items():
        if not file.exists():
            with pending_file(file, overwrite=False) as draft:
                draft.write_bytes(content)
    return list(contents)
