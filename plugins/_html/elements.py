"""What the HTML standard says of elements and attributes, as far as it matters to a translator."""

from collections.abc import Mapping

# These stand inside a sentence. Any other element ends it.
INLINE = frozenset(
    "a abbr acronym b bdi bdo big cite code data del dfn em font i img ins kbd mark math nobr q s samp small "  # noqa: SIM905
    "span strike strong sub sup svg time tt u var wbr".split()
)
UNTRANSLATED = frozenset({"code", "kbd", "math", "pre", "samp", "script", "style", "svg", "textarea", "var"})
VOID = frozenset(
    {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track", "wbr"}
)
# Elements that need no end tag, and the start tags that end them.
_ENDED_BY = {
    "li": {"li"},
    "dt": {"dt", "dd"},
    "dd": {"dt", "dd"},
    "option": {"option", "optgroup"},
    "td": {"td", "th", "tr", "tbody", "tfoot"},
    "th": {"td", "th", "tr", "tbody", "tfoot"},
    "tr": {"tr", "tbody", "tfoot"},
    "head": {"body"},
    "p": set(
        "address article aside blockquote dd details div dl dt fieldset figure footer form h1 h2 h3 h4 h5 h6 "  # noqa: SIM905
        "header hr li main nav ol p pre section table td th tr ul".split()
    ),
}
_READABLE = frozenset({"alt", "title", "placeholder", "label", "abbr", "aria-label", "aria-description"})
_DESCRIPTIONS = (
    "description",
    "keywords",
    "og:title",
    "og:description",
    "twitter:title",
    "twitter:description",
)


def is_ended_by(element: str, start_tag: str) -> bool:
    return start_tag in _ENDED_BY.get(element, ())


def wants_translation(attributes: Mapping[str, str], inherited: bool) -> bool:
    if "notranslate" in attributes.get("class", "").split():
        return False
    return {"no": False, "yes": True, "": True}.get(attributes.get("translate", "inherit").lower(), inherited)


def readable_attributes(element: str, attributes: Mapping[str, str]) -> frozenset[str]:
    if element == "meta" and attributes.get("name", attributes.get("property", "")).lower() in _DESCRIPTIONS:
        return frozenset({"content"})
    # The value of a button with a name is sent to the server.
    if (
        element == "input"
        and attributes.get("type") in ("button", "submit", "reset")
        and "name" not in attributes
    ):
        return _READABLE | {"value"}
    return _READABLE
