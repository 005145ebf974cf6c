import pytest
from run_tools import small_config

import mtframe


@pytest.fixture(scope="package")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    return mtframe.run(small_config(folder, "[tune]\nenabled = false"), jobs=1).out / "model"
