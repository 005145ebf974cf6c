"""Small catalogues, and systems trained on them."""

import json

import mtframe
from mtframe import Entry

HEADER = (
    'msgid ""\nmsgstr ""\n"Language: {}\\n"\n"Content-Type: text/plain; charset=UTF-8\\n"\n'
    '"Plural-Forms: nplurals=2; plural=n != 1;\\n"\n'
)
NOUNS = {"page": "Seite", "note": "Notiz", "group": "Gruppe", "list": "Liste", "task": "Aufgabe"}
VERBS = {"print": "drucken", "close": "schließen", "copy": "kopieren", "share": "teilen"}
GERMAN = [
    *NOUNS.items(),
    *((verb.title(), german.title()) for verb, german in VERBS.items()),
    *(
        (f"{verb.title()} the {noun}", f"Die {NOUNS[noun]} {VERBS[verb]}")
        for verb in VERBS
        for noun in NOUNS
        if (verb, noun) != ("share", "task")
    ),
    *((f"Please {verb} it.", f"Bitte {german}.") for verb, german in VERBS.items()),
    *((f"the {noun}", f"die {german}") for noun, german in NOUNS.items()),
    ("pages", "Seiten"),
    ("the pages", "die Seiten"),
    ("and", "und"),
    ("in %d days", "in %d Tagen"),
    ("Print %s", "%s drucken"),
    ("Close %s", "%s schließen"),
    ("Print in %d days", "In %d Tagen drucken"),
    ("Copy in %d days", "In %d Tagen kopieren"),
    ("The “first” page", "Die „erste“ Seite"),
    ("Name:", "Namen eingeben:"),
    ("Name", "Name"),
]


def write_catalogue(path, entries, language="de"):
    """From pairs, or triples with a context."""
    blocks = [HEADER.format(language)]
    for entry in (Entry(*each) for each in entries):
        fields = {"msgctxt": entry.context} if entry.context else {}
        fields |= {"msgid": entry.source, "msgstr": entry.target}
        blocks.append(
            "".join(f"{key} {json.dumps(text, ensure_ascii=False)}\n" for key, text in fields.items())
        )
    path.write_text("\n".join(blocks), "utf-8")
    return path


def catalogue_run(folder, entries, source="en", target="de", **keys):
    data = {
        "source": source,
        "target": target,
        "train": str(write_catalogue(folder / "old.po", entries, target)),
    }
    return mtframe.run({"data": data, "preset": "fast", **keys}, folder / "run", jobs=1)


def without_memory(folder, entries, source="en", target="de"):
    """So that no exact match hides a fault."""
    run = catalogue_run(folder, entries, source, target, tables={"memory": {"enabled": False}})
    return mtframe.load(run.out)
