import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="package")
def stored(tmp_path_factory):
    """The models, aligners and reranker that the release stored."""
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(Path(__file__).with_name("0.1.0") / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
