"""Who may ask. A model gives away its training text, and a correction changes what it tells everybody."""

import hmac
import ipaddress
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request

from mtframe import MtframeError
from mtframe.engine import missing_file
from mtframe.formats.lines import read_lines

KEY_VARIABLE = "MTFRAME_API_KEY"
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:"


def read_key(path: Path | None) -> str | None:
    """No flag takes the key itself, since other users can read a command line."""
    if path is None:
        return os.environ.get(KEY_VARIABLE, "").strip() or None
    if not path.exists():
        raise MtframeError(f"--key-file: {missing_file(path)}")
    lines = [line.strip() for line in read_lines(path) if line.strip()]
    if len(lines) != 1:
        raise MtframeError(f"{path} has {len(lines)} lines of text. Write the key alone into it.")
    return lines[0]


def check_key(given: Mapping[str, Any], key: str | None) -> None:
    if key is None:
        return
    if not given.get("api_key"):
        abort(400, "This server needs a key. Send it as api_key")
    if not hmac.compare_digest(str(given["api_key"]).encode(errors="replace"), key.encode(errors="replace")):
        abort(403, "Invalid API key")


def add_browser_rules(app: Flask, origins: Sequence[str], loopback: bool) -> None:
    """The sites that the model's user visits must not be able to query it, unless they are among `origins`."""
    names = {"localhost", *(_host_name(origin) for origin in origins)}

    @app.before_request
    def check_host() -> None:
        # A site can point its own name at 127.0.0.1, and would then count as the same origin.
        name = _host_name(f"//{request.host}")
        if loopback and "*" not in origins and name not in names and not _is_address(name):
            abort(403, f"This server is not known as {name}. Start it with --allow-origin http://{name}")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        response.vary.add("Origin")
        if request.origin and {"*", request.origin} & {origin.rstrip("/") for origin in origins}:
            response.headers["Access-Control-Allow-Origin"] = request.origin
            response.headers["Access-Control-Allow-Headers"] = "Authorization, Content-Type"
        return response


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
