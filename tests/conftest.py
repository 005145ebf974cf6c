import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, since a first example may compile a kernel.
settings.register_profile(
    "mtframe",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("mtframe")


@pytest.fixture(scope="session")
def shared():
    """The real corpora and Moses's results, which are kept beside the checkout."""
    folder = Path(os.environ.get("MTFRAME_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "moses").is_dir():
        pytest.skip(f"needs the real corpora and Moses's results in {folder}")
    return folder


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """The small corpus, trained with the defaults. Copy it before changing it."""
    from run_tools import small_config

    import mtframe

    folder = tmp_path_factory.mktemp("small")
    return mtframe.run(small_config(folder), folder / "run")


@pytest.fixture
def moses_cache(tmp_path_factory, monkeypatch):
    """Where a moses.ini's files are compiled, instead of the user's cache."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setattr("mtframe_plugins.moses.cache.cache_folder", lambda: folder)
    return folder / "moses"
