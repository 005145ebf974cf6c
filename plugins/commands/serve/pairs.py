"""The language pairs that a server offers, and which model answers a request."""

from collections.abc import Sequence

from flask import abort

from mtframe import MtframeError
from mtframe.kit.languages import language_name, subtags
from mtframe_plugins.commands.serve.documents import Translator

AUTO = "auto"


class Pairs:
    def __init__(self, translators: Sequence[Translator]) -> None:
        self.translators = translators
        tags = [list(map(subtags, each.languages)) for each in translators]
        for place, translator in enumerate(translators):
            if tags[place] in tags[:place]:
                raise MtframeError(
                    f"Two models translate {' to '.join(translator.languages)}, and a request could not choose "
                    "between them. Serve one of them on another port."
                )

    def fitting(self, source: str, target: str) -> list[Translator]:
        """The closest first: asked for `pt`, a model for `pt` comes before one for `pt-BR`."""
        found = [
            each
            for each in self.translators
            if (source == AUTO or _fits(source, each.languages[0])) and _fits(target, each.languages[1])
        ]
        return sorted(found, key=lambda each: sum(map(_distance, (source, target), each.languages)))

    def choose(self, source: str, target: str, text: str) -> Translator:
        """For the source `auto`, the model that knows most of the text's words."""
        found = self.fitting(source, target)
        if not found:
            offered = ", ".join(" to ".join(each.languages) for each in self.translators)
            role, code = ("source", source) if self.fitting(AUTO, target) else ("target", target)
            abort(400, f"{code[:40]} is not supported as the {role}: this server translates {offered}")
        if source == AUTO and len(found) > 1:
            return max(found, key=lambda each: each.known_share(text))
        return found[0]

    def listing(self) -> list[dict[str, object]]:
        """For /languages."""
        targets: dict[str, dict[str, None]] = {}
        for translator in self.translators:
            source, target = map(_spellings, translator.languages)
            for code in (*source, *target):
                targets.setdefault(code, {})
            for code in source:
                targets[code] |= dict.fromkeys(target)
        return [{"code": code, "name": language_name(code), "targets": [*targets[code]]} for code in targets]


def _fits(asked: str, own: str) -> bool:
    """`de` and `de-AT` fit each other, and `pt-BR` does not fit `pt-PT`."""
    return all(left == right for left, right in zip(subtags(asked), subtags(own), strict=False))


def _distance(asked: str, own: str) -> int:
    return abs(len(subtags(asked)) - len(subtags(own)))


def _spellings(code: str) -> list[str]:
    """Clients look for a code letter by letter. Weblate tries `pt-BR` or `pt_BR`, by its version, and then `pt`."""
    return [*dict.fromkeys([code, code.replace("_", "-"), subtags(code)[0]])]
