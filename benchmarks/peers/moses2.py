"""Our model as moses2 is fastest with it: a probing table that holds the reordering scores, and a probing LM."""

import gzip
import re
import shutil
import subprocess
from pathlib import Path
from statistics import mean
from typing import Any

from bench import CORES, MTFRAME, Bench, run


class Moses2:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._source = bench.work / f"test.{bench.source}"
        self.program = bench.peers.path("moses", "bin/moses2")
        self.ini = bench.work / "exported/binary.ini"
        if not self.ini.exists():
            self._binarise(self.ini.parent)

    def mean_score(self, pops: int) -> float:
        nbest = self._bench.work / "moses2.nbest"
        run(*self._command(pops, CORES), "-n-best-list", nbest, 1, stdin=self._source)
        best: dict[str, float] = {}
        for fields in (line.split(" ||| ") for line in self._bench.lines(nbest.name)):
            best.setdefault(fields[0], float(fields[3]))
        return mean(best.values())

    def seconds(self, pops: int, threads: int) -> float:
        """By its own clock, from the end of loading, in which it scores the options of 50,000 frequent phrases."""
        with self._source.open("rb") as source:
            command = list(map(str, self._command(pops, threads)))
            log = subprocess.run(command, stdin=source, capture_output=True, check=True).stderr.decode()
        (loaded,) = re.findall(r"Loaded : \[([\d.]+)\]", log)
        (finished,) = re.findall(r"Decoding took ([\d.]+)", log)
        return float(finished) - float(loaded)

    def _command(self, pops: int, threads: int) -> list[Any]:
        search = ["-cube-pruning-pop-limit", pops, "-s", max(pops, 200)]
        return [self.program, "-f", self.ini, *search, "-threads", threads]

    def _binarise(self, folder: Path) -> None:
        create_table = self._bench.peers.path("moses", "bin/CreateProbingPT")
        build_binary = self._bench.peers.path("moses", "bin/build_binary")
        shutil.rmtree(folder, ignore_errors=True)
        run(*MTFRAME, "export", self._bench.model, "--moses", folder)
        joined = _joined_tables(folder)
        scores = ["--num-scores", 4, "--num-lex-scores", 6, "--log-prob"]
        run(create_table, *scores, "--input-pt", joined, "--output-dir", folder / "probing")
        joined.unlink()
        run(build_binary, "probing", folder / "lm.arpa.gz", folder / "lm.probing")
        text = (folder / "moses.ini").read_text("utf-8").replace("PhraseDictionaryMemory", "ProbingPT")
        text = text.replace("phrase-table.gz", "probing").replace("lm.arpa.gz", "lm.probing")
        self.ini.write_text(re.sub(r"path=.*reordering-table.gz", "property-index=0", text), "utf-8")


def _joined_tables(folder: Path) -> Path:
    """Both are exported in one order."""
    with (
        gzip.open(folder / "phrase-table.gz") as phrases,
        gzip.open(folder / "reordering-table.gz") as reorderings,
        (folder / "joined").open("wb") as joined,
    ):
        for phrase, reordering in zip(phrases, reorderings, strict=True):
            scores = reordering.rpartition(b"||| ")[2]
            joined.write(b"%s ||| ||| {{LexRO %s}}\n" % (phrase.rstrip(), scores.rstrip()))
    return folder / "joined"
