"""The demos whose config and data come with mtframe: a folder in `data/` for each job."""

import logging
from pathlib import Path

from mtframe import MtframeError
from mtframe.kit.output import replacing

log = logging.getLogger(__name__)

DATA = Path(__file__).with_name("data")


def copy_demo(job: str, folder: Path) -> Path:
    """The config, with its data in place. No file that is there already is replaced."""
    originals = sorted(path for path in (DATA / job).rglob("*") if path.is_file())
    try:
        for original in originals:
            copy = folder / original.relative_to(DATA / job)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                with replacing(copy) as file:
                    file.write(original.read_bytes())
            elif copy.read_bytes() != original.read_bytes():
                log.warning("Keeping your %s in place of the demo's. Delete it to start afresh.", copy)
    except OSError as error:
        raise MtframeError(
            f"Cannot write the demo to {folder}: {error.strerror}. Choose another --out."
        ) from None
    return folder / "config.toml"
