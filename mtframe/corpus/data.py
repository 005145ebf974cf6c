"""The `[data]` section: which files hold the training, tuning and test sets."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mtframe.contracts.plugin import option
from mtframe.corpus.reading import corpus_formats, corpus_name, read_entries, read_pairs
from mtframe.corpus.trees import find_corpora, places
from mtframe.errors import MtframeError
from mtframe.formats.lines import check_encoding
from mtframe.registry.options import check_options
from mtframe.registry.registry import Registry
from mtframe.values.segments import Entry

Row = tuple[str, ...]  # the source, then each reference

SAMPLE_PAIRS = 20_000


@attrs.frozen
class DataOptions:
    source: str = option(attrs.NOTHING, 'The language to translate from, such as "de".')
    target: str = option(attrs.NOTHING, 'The language to translate into, such as "en".')
    train: Any = option(
        None, 'The corpus: "corpus/train" for train.de and train.en, a bilingual file, a pattern or a folder.'
    )
    tune: Any = option(None, "The tuning set. Without one, it is held out from `train`.")
    test: Any = option(None, "The test set, or a list of them. Without one, it is held out from `train`.")
    tokenize: str | dict[str, str] | None = option(None, "The tokeniser, or one for each language.")
    case: str | dict[str, str] | None = option(None, "The caser, or one for each language.")
    encoding: str = option("utf-8", "Of the files that have no byte-order mark.")
    max_length: int = option(
        100, "Training drops pairs with more words on a side.", minimum=1, maximum=10_000
    )
    split_sentences: bool = option(
        True, "Translate each sentence of a line alone, if the tokeniser finds them."
    )
    alternatives: bool = option(
        False,
        "In tuning and test sets, take the targets of all lines with one source as right for each of them.",
    )


@attrs.frozen
class _LongForm:
    source: Path = option(attrs.NOTHING, "The source file.")
    references: list[Path] | Path | None = option(None, "The files of its translations.")
    target: Path | None = option(None, "The same, if there is one.")
    name: str | None = option(None, "The set's name in the results.")


class Dataset(NamedTuple):
    name: str
    files: Sequence[Path]


@attrs.frozen
class Data:
    languages: tuple[str, str]
    train: Sequence[Dataset]
    tune: Sequence[Dataset] | None
    test: Sequence[Dataset] | None
    encoding: str
    max_length: int
    split_sentences: bool = True
    alternatives: bool = False
    registry: Registry | None = attrs.field(default=None, eq=False)

    @staticmethod
    def checked(table: Mapping[str, Any], base: Path, registry: Registry | None = None) -> "Data":
        options = DataOptions(**check_options(DataOptions, table, "[data]", base))
        languages = (options.source, options.target)
        if options.source == options.target:
            raise MtframeError(
                '[data] source and target must differ, since they name the files: say "old" and "new".'
            )
        train, tune, test = (
            _datasets(table.get(key), key, base, options, registry) for key in ("train", "tune", "test")
        )
        if train is None and test:
            train = []
            tune = tune or []
        elif not train:
            raise MtframeError(
                "[data] needs the option 'train', such as \"corpus/train\" for train.de and train.en. "
                "If every model comes from a file, name `tune` and `test` instead."
            )
        return Data(
            languages,
            train,
            tune,
            test and _named_apart(test),
            check_encoding(options.encoding),
            options.max_length,
            options.split_sentences,
            options.alternatives,
            registry,
        )

    def rows(self, datasets: Sequence[Dataset]) -> Iterator[Row]:
        for dataset in datasets:
            yield from read_pairs(dataset.files, *self.languages, self.encoding, self.registry)

    def entries(self, datasets: Sequence[Dataset]) -> Iterator[Entry]:
        for dataset, folder in zip(datasets, places([each.files[0] for each in datasets]), strict=True):
            for entry in read_entries(dataset.files, *self.languages, self.encoding, self.registry):
                yield entry._replace(place=folder + entry.place) if folder else entry

    def sample(self, which: str) -> list[tuple[str, str]]:
        """The first whole pairs of "train" or "tune". A faulty file is left for the run to report."""
        datasets = getattr(self, which) or ()
        pairs: list[tuple[str, str]] = []
        with suppress(MtframeError):
            for row in islice(self.rows(datasets), SAMPLE_PAIRS):
                if row[0] and row[1]:
                    pairs.append((row[0], row[1]))
        return pairs

    def identity(self) -> Any:
        """What the training pairs depend on."""
        formats = corpus_formats(self.registry)
        suffixes = {suffix.lower() for each in self.train for suffix in each.files[0].suffixes[-2:]}
        readers = sorted(formats[suffix].code_digest for suffix in suffixes if suffix in formats)
        files = [[each.files, each.files[0].name if len(each.files) == 1 else None] for each in self.train]
        return [files, self.languages, self.encoding, readers]

    def with_tuning_set(self) -> "Data":
        """As more training data."""
        return attrs.evolve(self, train=[*self.train, *(self.tune or ())]) if self.train else self

    def with_training_set(self, dataset: Dataset) -> "Data":
        return attrs.evolve(self, train=[*self.train, dataset])

    def read(self, datasets: Sequence[Dataset]) -> list[Row]:
        """A tuning or test set, whole."""
        rows = list(self.rows(datasets))
        files = ", ".join(str(dataset.files[0]) for dataset in datasets)
        if datasets and not any(row[0] and any(row[1:]) for row in rows):
            raise MtframeError(
                f"{files} holds no sentence with a translation. Fill it, or take it out of [data]."
            )
        if len({len(row) for row in rows}) > 1:
            raise MtframeError(f"{files} must have the same number of references, to be one tuning set.")
        return with_alternatives(rows, rows) if self.alternatives else rows


def with_alternatives(rows: Sequence[Row], pool: Iterable[Row]) -> list[Row]:
    """Each row with the references that `pool` has for its source, after its own."""
    answers: dict[str, list[str]] = {}
    for source, *references in pool:
        answers.setdefault(source, []).extend(filter(None, references))
    full = [(row[0], *dict.fromkeys([row[1], *answers.get(row[0], ())])) for row in rows]
    return padded(full, max(map(len, full), default=0))


def padded(rows: Sequence[Row], width: int) -> list[Row]:
    """With blank references, which count as missing."""
    return [(*row, *[""] * (width - len(row))) for row in rows]


def _datasets(
    value: Any, key: str, base: Path, options: DataOptions, registry: Registry | None
) -> list[Dataset] | None:
    if value is None:
        return None
    return [
        dataset
        for item in (value if isinstance(value, list) else [value])
        for dataset in _named_by(item, f"[data] {key}", base, options, registry)
    ]


def _named_by(
    item: Any, where: str, base: Path, options: DataOptions, registry: Registry | None
) -> list[Dataset]:
    languages = (options.source, options.target)
    if isinstance(item, dict):
        form = _LongForm(**check_options(_LongForm, item, where, base))
        references = form.references or form.target
        if not references:
            raise MtframeError(f'{where} needs references = ["FILE", ...].')
        files = [form.source, *(references if isinstance(references, list) else [references])]
        return [Dataset(form.name or corpus_name(form.source, *languages, registry=registry), files)]
    if not isinstance(item, str) or not item or "\0" in item:
        raise MtframeError(f"{where} must be a path, a table with source and references, or a list of those.")
    try:
        found = find_corpora(base, item, languages, check_encoding(options.encoding), registry)
        return [Dataset(corpus_name(path, *languages, registry=registry), files) for path, files in found]
    except MtframeError as error:
        raise MtframeError(f"{where}: {error}") from None


def _named_apart(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Sets of one name are told apart by their folders. A name is also that of a file."""
    names = [dataset.name for dataset in datasets]
    for index, dataset in enumerate(datasets):
        if sum(other.name == dataset.name for other in datasets) > 1:
            names[index] = f"{dataset.files[0].absolute().parent.name}-{dataset.name}"
    for name in names:
        if names.count(name) > 1 or set(name) & set("/\\\0"):
            raise MtframeError(
                f"[data] test: give the set '{name}' a name of its own, without slashes, in the long form."
            )
    return [Dataset(name, dataset.files) for name, dataset in zip(names, datasets, strict=True)]
