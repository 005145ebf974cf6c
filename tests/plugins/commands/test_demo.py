import json
import subprocess
import sys


def test_the_offline_demo_translates_sensibly(tmp_path):
    command = [
        sys.executable,
        "-c",
        "from mtframe.cli import main; main()",
        "demo",
        "--offline",
        "--jobs",
        "1",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "Offline" in done.stderr
    assert "source     Der Kaffee ist leider kalt.\nmtframe    The coffee is" in done.stdout
    bleu = json.loads((tmp_path / "mtframe-demo" / "run" / "results.json").read_text())["test"]["test"][
        "bleu"
    ]
    assert bleu > 70
    assert f"BLEU {bleu:.2f}" in done.stdout
