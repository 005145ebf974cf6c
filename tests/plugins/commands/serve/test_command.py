"""`mtframe serve` as a process, on loopback."""

import json
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.error import HTTPError
from urllib.parse import urlsplit

import pytest
from libretranslatepy import LibreTranslateAPI
from run_tools import COMMAND, command, interruptible, small_pairs

import mtframe


@contextmanager
def serving(*arguments):
    words = [*COMMAND, "serve", *map(str, arguments), "--port", "0"]
    with interruptible(words) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), url or process.stderr.read()
            yield url, process
        finally:
            process.kill()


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
