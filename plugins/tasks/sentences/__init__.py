"""The task of translating sentences."""

from pathlib import Path

from mtframe import Sample, Task


class Sentences(Task):
    """Translating running text. It takes any data that no other task recognises."""

    name = "sentences"
    default = True
    preset_file = Path(__file__).with_name("presets.toml")

    def recognizes(self, sample: Sample) -> str | None:
        return "the lines are running text"
