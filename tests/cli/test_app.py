"""The command line itself: its start, and commands from other packages."""

import os
import subprocess
import sys

import pytest
from run_tools import command

# Ctrl-C arrives while the command imports this module.
INTERRUPTED = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

class Interrupts:
    def find_spec(self, name, *_):
        if name == sys.argv[0]:
            os.kill(os.getpid(), signal.SIGINT)

sys.argv = [sys.argv[1], "translate", sys.argv[2]]
sys.meta_path.insert(0, Interrupts())
from mtframe.cli import main
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("module", ["typer", "numpy", "mtframe.store.loading"])
def test_ctrl_c_during_the_start_gives_no_traceback(small_run, module):
    words = [sys.executable, "-c", INTERRUPTED, module, small_run.out]
    done = subprocess.run(words, input="", capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "Interrupted. What had finished is kept.")


def test_help_imports_no_model():
    code = "import sys; from mtframe.cli.app import app; app(['--help'], standalone_mode=False); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "mtframe_plugins.commands.learn" in modules
    assert not {"numba", "scipy", "torch", "flask"} & set(modules)


def test_another_package_adds_commands_and_takes_none_of_ours(tmp_path):
    info = tmp_path / "theirs-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    points = "greet = theirs:greet\nlearn = theirs:greet\nbroken = theirs:missing\n"
    (info / "entry_points.txt").write_text(f"[mtframe.commands]\n{points}")
    (tmp_path / "theirs.py").write_text(
        "def greet(name: str):\n    'Says hello.'\n    print('hello', name)\n"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    assert command("greet", "world", env=environment).stdout == "hello world\n"
    listing = command("--help", env=environment).stdout
    assert listing.count("Says hello.") == 1
    refused = command("broken", "--anything", env=environment)
    assert refused.returncode == 1
    assert "'broken' (from theirs) cannot be loaded" in refused.stderr
