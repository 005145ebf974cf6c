"""`mtframe serve` as a process, on loopback."""

import json
import re
import shutil
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import urlopen

import pytest
from libretranslatepy import LibreTranslateAPI
from moses_systems import mtframe as in_process
from run_tools import command, small_config, small_pairs
from serving import serving

import mtframe
from mtframe.kit.storage import cache_folder


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(scope="module")
def url(model):
    with serving(model, "--max-characters", 1000) as (address, _):
        yield address


def test_a_public_client(url):
    client = LibreTranslateAPI(url, api_key="unused")
    assert client.translate("Die Küche ist alt.", "de", "en") == "The kitchen is old."
    assert client.translate("Die Küche ist alt.", "auto", "en") == "The kitchen is old."
    assert [each["code"] for each in client.languages()] == ["de", "en"]
    assert client.detect("Die Küche ist alt.") == [{"language": "de", "confidence": 100}]
    with pytest.raises(HTTPError) as refusal:
        client.translate("a" * 1001, "de", "en")
    assert "limit is 1000" in json.load(refusal.value)["error"]


def test_fifty_clients_at_once_get_their_own_answers(url, model):
    system, ready = mtframe.load(model), threading.Barrier(50)
    sentences = [source for source, _ in small_pairs("test")]
    asked = [[f"{sentences[client - turn]} {{client{client}}}" for turn in range(3)] for client in range(50)]
    expected = [[system.translate(text).text for text in texts] for texts in asked]
    assert len({text for texts in expected for text in texts}) == 150

    def ask(texts):
        ready.wait(60)
        return [LibreTranslateAPI(url).translate(text, "de", "en", timeout=120) for text in texts]

    with ThreadPoolExecutor(50) as pool:
        assert list(pool.map(ask, asked)) == expected


def test_a_huge_request_is_refused_before_it_is_sent(url):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request("POST", "/translate", headers={"Content-Length": str(10**8)})
    assert connection.getresponse().status == 413
    connection.close()


def test_a_port_in_use(url, model):
    port = urlsplit(url).port
    done = command("serve", model, "--port", port, timeout=120)
    assert done.returncode == 1
    assert done.stderr.startswith(f"Error: Port {port} of 127.0.0.1 is in use.")


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_a_glossary_other_codes_and_ctrl_c(model, tmp_path):
    (tmp_path / "terms.tsv").write_text("Küche\tgalley\n", "utf-8")
    with serving(model, "--glossary", tmp_path / "terms.tsv", "--source", "gsw") as (url, process):
        assert LibreTranslateAPI(url).translate("Die Küche ist alt.", "gsw", "en") == "The galley is old."
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGTERM")
def test_overwriting_a_served_model_changes_nothing(model, catalogue, tmp_path, monkeypatch):
    served = shutil.copytree(model, tmp_path / "model")
    abandoned = cache_folder() / "served" / "abandoned"
    abandoned.mkdir(parents=True, exist_ok=True)
    monkeypatch.setenv("MTFRAME_API_KEY", "sesame")
    (served / "marker").write_text(tmp_path.name)
    with serving(served, catalogue, "--suggestions") as (url, process):
        (copy,) = (
            path.parent for path in abandoned.parent.glob("*/marker") if path.read_text() == tmp_path.name
        )
        # This is how cp begins.
        for path in filter(lambda each: each.is_file(), served.rglob("*")):
            path.write_bytes(b"")
        client = LibreTranslateAPI(url, api_key="sesame")
        assert client.translate("Die Küche ist alt.", "de", "en") == "The kitchen is old."
        assert client.translate("Save", "en", "pt") == "Salvar"
        suggestion = {"q": "Küche", "s": "galley", "source": "de", "target": "en", "api_key": "sesame"}
        urlopen(f"{url}/suggest", urlencode(suggestion).encode()).close()
        assert client.translate("Küche", "de", "en") == "galley"
        process.terminate()
        assert process.wait(60) == 0
    assert "galley" in (served / "corrections.jsonl").read_text("utf-8")
    assert not copy.exists() and not abandoned.exists()


HOLDING = """
import pathlib, time
from mtframe import LineStep

class Holding(LineStep):
    "Keeps the line `hold` for as long as a file is there."
    name = "holding"

    def translate(self, segments, count, inner):
        if segments[0].text == "hold":
            print("holding", flush=True)
            while pathlib.Path(__file__).with_name("hold").exists():
                time.sleep(0.01)
        return inner(segments, count)
"""


def test_health_does_not_wait_behind_a_long_request(tmp_path):
    (tmp_path / "holding.py").write_text(HOLDING)
    config = small_config(
        tmp_path, "[tune]\nenabled = false\n[lines.holding]", top='plugins = ["holding.py"]'
    )
    model = mtframe.run(config, jobs=1).out
    (tmp_path / "hold").touch()
    with serving(model, "--jobs", 1, "--plugin", tmp_path / "holding.py") as (url, process):
        waiting = [HTTPConnection(urlsplit(url).netloc, timeout=60) for _ in range(10)]
        for connection in waiting:
            connection.request("POST", "/translate?q=hold&source=de&target=en")
        assert process.stdout.readline() == "holding\n"
        with urlopen(f"{url}/health", timeout=30) as response:
            assert json.load(response) == {"status": "ok"}
        (tmp_path / "hold").unlink()
        for connection in waiting:
            assert connection.getresponse().status == 200
            connection.close()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--suggestions", "needs a key"),
        ("--key-file empty", "has 0 lines"),
        ("--key-file nothing", "does not exist"),
        ("model --target fr", "are for one model"),
        ("model", "Two models translate de to en"),
    ],
)
def test_refusals_at_the_start(model, tmp_path, monkeypatch, flags, words):
    monkeypatch.delenv("MTFRAME_API_KEY", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").touch()
    shutil.copytree(model, "model")
    with pytest.raises(mtframe.MtframeError, match=words):
        in_process("serve", "model", *flags.split(), "--port", 0)


def test_a_damaged_model_is_named_by_its_own_path(model, tmp_path):
    served = shutil.copytree(model, tmp_path / "model")
    next(served.rglob("*.npy")).write_bytes(b"")
    with pytest.raises(mtframe.MtframeError, match=re.escape(str(served))):
        in_process("serve", served, "--port", 0)
