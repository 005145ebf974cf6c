"""The routes of LibreTranslate's API, and the page."""

import ipaddress
import logging
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from flask import Flask, Response, abort, jsonify, render_template, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from mtframe import MtframeError, PluginError
from mtframe.kit.languages import language_name
from mtframe_plugins.commands.serve import requests
from mtframe_plugins.commands.serve.documents import Translator

log = logging.getLogger(__name__)

_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:"


class Settings(NamedTuple):
    languages: tuple[str, str]
    max_characters: int
    origins: Sequence[str] = ()  # of other sites whose pages may call the API
    loopback: bool = True


def create_app(translator: Translator, settings: Settings) -> Flask:
    app = Flask(__name__, static_folder="templates/static", static_url_path="/static")
    limit = requests.largest_body(settings.max_characters)
    app.config.update(MAX_CONTENT_LENGTH=limit, MAX_FORM_MEMORY_SIZE=limit)
    _add_translating(app, translator, settings)
    _add_descriptions(app, settings)
    _add_errors(app, settings)
    _add_browser_rules(app, settings)
    return app


def _add_translating(app: Flask, translator: Translator, settings: Settings) -> None:
    def detected(text: str) -> dict[str, Any]:
        return {"language": settings.languages[0], "confidence": round(100 * translator.known_share(text), 1)}

    @app.post("/translate")
    def translate() -> Response:
        given = requests.fields()
        texts = requests.texts_of(given, settings.max_characters)
        requests.check_languages(given, settings.languages)
        alternatives = requests.alternatives_of(given)
        is_html = requests.format_of(given) == "html"
        answers = translator.html(texts) if is_html else translator.plain(texts, alternatives)
        columns: dict[str, list[Any]] = {"translatedText": [answer.text for answer in answers]}
        if alternatives:
            columns["alternatives"] = [answer.alternatives for answer in answers]
        if given["source"] == "auto":
            columns["detectedLanguage"] = [detected(text) for text in texts]
        return jsonify(
            columns if isinstance(given["q"], list) else {key: each[0] for key, each in columns.items()}
        )

    @app.post("/detect")
    def detect() -> Response:
        return jsonify([detected(" ".join(requests.texts_of(requests.fields(), settings.max_characters)))])


def _add_descriptions(app: Flask, settings: Settings) -> None:
    source, target = ({"code": code, "name": language_name(code)} for code in settings.languages)

    @app.get("/")
    def page() -> str:
        return render_template("try.html", source=source, target=target, limit=settings.max_characters)

    @app.route("/languages", methods=["GET", "POST"])
    def languages() -> Response:
        return jsonify([{**source, "targets": [target["code"]]}, {**target, "targets": []}])

    @app.get("/frontend/settings")
    def frontend_settings() -> Response:
        return jsonify(
            dict.fromkeys(("apiKeys", "keyRequired", "suggestions", "filesTranslation"), False)
            | {
                "charLimit": settings.max_characters,
                "frontendTimeout": 500,
                "supportedFilesFormat": [],
                "language": {"source": source, "target": target},
            }
        )

    @app.get("/health")
    def health() -> Response:
        return jsonify(status="ok")

    @app.post("/translate_file")
    @app.post("/suggest")
    def switched_off() -> Response:
        abort(403, "This server takes neither files nor suggestions")


def _add_errors(app: Flask, settings: Settings) -> None:
    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description), error.code or 500

    @app.errorhandler(RequestEntityTooLarge)
    def too_large(_: RequestEntityTooLarge) -> tuple[Response, int]:
        return jsonify(
            error=f"The request is too large: send up to {settings.max_characters} characters"
        ), 413

    @app.errorhandler(MtframeError)
    def untranslatable(error: MtframeError) -> tuple[Response, int]:
        if not isinstance(error, PluginError):
            return jsonify(error=f"Cannot translate text: {error}"), 400
        log.error("%s", error)
        return jsonify(error="Cannot translate text: a plugin failed, as the server's log says"), 500


def _add_browser_rules(app: Flask, settings: Settings) -> None:
    """A model gives away its training text, so the sites that its user visits must not be able to query it."""
    names = {"localhost", *(_host_name(origin) for origin in settings.origins)}

    @app.before_request
    def check_host() -> None:
        # A site can point its own name at 127.0.0.1, and would then count as the same origin.
        name = _host_name(f"//{request.host}")
        if settings.loopback and "*" not in settings.origins and name not in names and not _is_address(name):
            abort(403, f"This server is not known as {name}. Start it with --allow-origin http://{name}")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        response.vary.add("Origin")
        if request.origin and {"*", request.origin} & {origin.rstrip("/") for origin in settings.origins}:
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
