"""The routes of LibreTranslate's API, and the page."""

import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from flask import Flask, Response, abort, jsonify, render_template, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from mtframe import MtframeError, PluginError
from mtframe.kit.languages import language_name
from mtframe_plugins.commands.serve import access, requests
from mtframe_plugins.commands.serve.documents import Translator
from mtframe_plugins.commands.serve.pairs import AUTO, Pairs

log = logging.getLogger(__name__)

# Weblate saves its settings only if this is answered, whichever languages the server has.
_WEBLATE_CHECK = ("en", "de", ["test"])


class Settings(NamedTuple):
    max_characters: int
    origins: Sequence[str] = ()  # of other sites whose pages may call the API
    loopback: bool = True
    key: str | None = None
    suggestions: bool = False
    jobs: int = 1  # requests that use a model at once


def create_app(translators: Sequence[Translator], settings: Settings) -> Flask:
    app = Flask(__name__, static_folder="templates/static", static_url_path="/static")
    limit = requests.largest_body(settings.max_characters)
    app.config.update(MAX_CONTENT_LENGTH=limit, MAX_FORM_MEMORY_SIZE=limit)
    pairs = Pairs(translators)
    routes = _ModelRoutes(pairs, settings)
    for route in (routes.translate, routes.detect, routes.suggest):
        app.post(f"/{route.__name__}")(route)
    _add_descriptions(app, pairs, settings)
    _add_errors(app, settings)
    access.add_browser_rules(app, settings.origins, settings.loopback)
    return app


class _ModelRoutes:
    """They need the key, and wait their turn. The other routes do neither."""

    def __init__(self, pairs: Pairs, settings: Settings) -> None:
        self._pairs = pairs
        self._settings = settings
        self._turns = threading.Semaphore(settings.jobs)

    def translate(self) -> Response:
        with self._admitted() as given:
            columns = self._translated(given)
        is_list = isinstance(given["q"], list)
        return jsonify(columns if is_list else {key: each[0] for key, each in columns.items()})

    def detect(self) -> Response:
        with self._admitted() as given:
            text = " ".join(requests.texts_of(given, self._settings.max_characters))
            by_language = {each.languages[0]: each for each in self._pairs.translators}
            found = [_detected(translator, text) for translator in by_language.values()]
        return jsonify(sorted(found, key=lambda each: -each["confidence"]))

    def suggest(self) -> Response:
        if not self._settings.suggestions:
            abort(403, "This server takes no suggestions. Start it with --suggestions and a key")
        with self._admitted() as given:
            text, better = (requests.one_text(given, key, self._settings.max_characters) for key in "qs")
            self._pairs.choose(*requests.languages_of(given), text).learn(text, better)
        return jsonify(success=True)

    @contextmanager
    def _admitted(self) -> Iterator[Mapping[str, Any]]:
        given = requests.fields()
        access.check_key(given, self._settings.key)
        with self._turns:
            yield given

    def _translated(self, given: Mapping[str, Any]) -> dict[str, list[Any]]:
        """Each field of the answer, with a value for each text."""
        texts = requests.texts_of(given, self._settings.max_characters)
        source, target = requests.languages_of(given)
        if (source, target, texts) == _WEBLATE_CHECK and not self._pairs.fitting(source, target):
            return {"translatedText": texts}
        translator = self._pairs.choose(source, target, " ".join(texts))
        alternatives = requests.alternatives_of(given)
        is_html = requests.format_of(given) == "html"
        answers = translator.html(texts) if is_html else translator.plain(texts, alternatives)
        columns: dict[str, list[Any]] = {"translatedText": [answer.text for answer in answers]}
        if alternatives:
            columns["alternatives"] = [answer.alternatives for answer in answers]
        if source == AUTO:
            columns["detectedLanguage"] = [_detected(translator, text) for text in texts]
        return columns


def _detected(translator: Translator, text: str) -> dict[str, Any]:
    return {"language": translator.languages[0], "confidence": round(100 * translator.known_share(text), 1)}


def _add_descriptions(app: Flask, pairs: Pairs, settings: Settings) -> None:
    named = [
        {
            side: {"code": code, "name": language_name(code)}
            for side, code in zip(("source", "target"), translator.languages, strict=True)
        }
        for translator in pairs.translators
    ]

    @app.get("/")
    def page() -> str:
        shown = named[request.args.get("model", 0, int) % len(named)]
        return render_template(
            "try.html", **shown, pairs=named, limit=settings.max_characters, needs_key=bool(settings.key)
        )

    @app.route("/languages", methods=["GET", "POST"])
    def languages() -> Response:
        return jsonify(pairs.listing())

    @app.get("/frontend/settings")
    def frontend_settings() -> Response:
        return jsonify(
            apiKeys=bool(settings.key),
            keyRequired=bool(settings.key),
            suggestions=settings.suggestions,
            filesTranslation=False,
            charLimit=settings.max_characters,
            frontendTimeout=500,
            supportedFilesFormat=[],
            language=named[0],
        )

    @app.get("/health")
    def health() -> Response:
        return jsonify(status="ok")

    @app.post("/translate_file")
    def translate_file() -> Response:
        abort(403, "This server takes no files. `mtframe translate MODEL FILE` does")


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
        failed = "Cannot learn the suggestion" if request.endpoint == "suggest" else "Cannot translate text"
        if not isinstance(error, PluginError):
            return jsonify(error=f"{failed}: {error}"), 400
        log.error("%s", error)
        return jsonify(error=f"{failed}: a plugin failed, as the server's log says"), 500
