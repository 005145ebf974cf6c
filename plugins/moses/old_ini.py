"""The moses.ini of release 1.0 and before, where each kind of model has a section for files and one for weights.

It becomes [feature] and [weight] lines, with the names and the order that Moses gives them. An old table's
constant fifth score, 2.718, stays a score of that table.
"""

from collections import Counter

from mtframe_plugins.moses.sections import Line, Section, Sections

OLD_SECTIONS = (
    "ttable-file", "lmodel-file", "distortion-file",
    "weight-t", "weight-l", "weight-d", "weight-w", "weight-p", "weight-u",
)  # fmt: skip
_TABLES = {
    "0": "PhraseDictionaryMemory", "1": "PhraseDictionaryBinary", "2": "PhraseDictionaryOnDisk",
    "6": "PhraseDictionarySCFG", "8": "PhraseDictionarySuffixArray", "12": "PhraseDictionaryCompact",
}  # fmt: skip
_LANGUAGE_MODELS = {"0": "SRILM", "1": "IRSTLM", "5": "RANDLM", "8": "KENLM", "9": "KENLM"}

_Model = tuple[Line, int]  # a [feature] line, and how many weights it takes


def converted(old: Sections) -> Sections:
    sections = dict(old)

    def lines(name: str) -> list[Line]:
        return sections.pop(name).lines if name in sections else []

    def plain(kind: str, weights: str) -> list[_Model]:
        return [(Line(kind, old[weights].where), 1)] if weights in old else []

    groups = {
        "weight-l": [_language_model(line) for line in lines("lmodel-file")],
        "weight-d": plain("Distortion", "weight-d")
        + [_reordering(line) for line in lines("distortion-file")],
        "weight-p": plain("PhrasePenalty", "weight-p"),
        "weight-w": plain("WordPenalty", "weight-w"),
        "weight-u": [(Line("UnknownWordPenalty", ""), 1)],
        "weight-t": _tables(lines("ttable-file"), _words(lines("ttable-limit"))),
    }
    sections.setdefault("weight-u", Section("[weight-u]", "", [Line("1", "")]))
    features = []
    weights = []
    numbers = Counter[str]()
    for name, models in groups.items():
        values = _weights(name, sections.pop(name, None), models)
        for line, count in models:
            kind = line.text.split()[0]
            features.append(line)
            weights.append(Line(f"{kind}{numbers[kind]}= {' '.join(values[:count])}", line.where))
            numbers[kind] += 1
            del values[:count]
    return sections | {
        "feature": Section("[feature]", "", features),
        "weight": Section("[weight]", "", weights),
    }


def _words(lines: list[Line]) -> list[Line]:
    return [Line(word, line.where) for line in lines for word in line.text.split()]


def _weights(name: str, section: Section | None, models: list[_Model]) -> list[str]:
    needed = sum(count for _, count in models)
    if section is None:
        if models:
            raise models[0][0].error(f"this model has no weights. Add [{name}].")
        return []
    words = _words(section.lines)
    if len(words) != needed:
        raise section.error(
            f"has {len(words)} weights, and its models have {needed} scores. Make them agree."
        )
    return [repr(word.number(word.text)) for word in words]


def _fields(line: Line, form: str) -> list[str]:
    if len(fields := line.text.split()) != len(form.split()):
        raise line.error(f"expected {form}, with no space in the path.")
    return fields


def _kind(line: Line, kinds: dict[str, str], number: str, what: str) -> str:
    if number not in kinds:
        raise line.error(f"{what} of type {number[:20]} are not supported. Give a text file, as type 0.")
    return kinds[number]


def _language_model(line: Line) -> _Model:
    number, factor, order, path = _fields(line, "TYPE FACTOR ORDER PATH")
    kind = _kind(line, _LANGUAGE_MODELS, number, "language models")
    return Line(f"{kind} factor={factor} order={order} path={path}", line.where), 1


def _reordering(line: Line) -> _Model:
    factors, kind, count, path = _fields(line, "FACTOR-FACTOR TYPE SCORES PATH")
    source, _, target = factors.partition("-")
    settings = (
        f"type={kind} input-factor={source} output-factor={target or 0} num-features={count} path={path}"
    )
    return Line(f"LexicalReordering {settings}", line.where), line.count(count)


def _tables(lines: list[Line], limits: list[Line]) -> list[_Model]:
    if 1 < len(limits) < len(lines):
        raise limits[0].error(f"[ttable-limit] must have one number, or one for each of {len(lines)} tables.")
    models = []
    for index, line in enumerate(lines):
        # The oldest files give no type.
        typed = Line(f"0 {line.text}", line.where) if len(line.text.split()) == 4 else line
        number, source, target, count, path = _fields(typed, "TYPE FACTOR FACTOR SCORES PATH")
        settings = f"input-factor={source} output-factor={target} num-features={count} path={path}"
        if limits:
            limit = limits[min(index, len(limits) - 1)]
            settings += f" table-limit={limit.count(limit.text)}"
        kind = _kind(line, _TABLES, number, "phrase tables")
        models.append((Line(f"{kind} {settings}", line.where), line.count(count)))
    return models
