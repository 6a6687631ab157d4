"""Looks texts up in the catalogues, which are the TOML files beside this module.

A key is a dotted path, such as `kind.elevator`, and every catalogue has every key. A text may have
placeholders, such as `{name}`. Code never chooses a language while it builds a sentence: it gets a `Text`,
which holds the sentence in every language, and whatever shows it to a person picks one or prints several.

A `message` is in one language, the reader's. A running controller's reader is always English, as its messages
are stored and sent to other programs. They are `translated` when a person is shown them.
"""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from controller.common.text import printable
from controller.i18n.coded_errors import error_in_words
from controller.i18n.translator import NESTED, Translator

MAX_VALUE_CHARS = 600
ENGLISH = "en"
# These tables hold labels and `Text`s, and no message. A label could be mistaken for part of a message.
NOT_MESSAGES = (
    "advice.", "cause.", "condition.", "consequence.", "console.", "csv.", "demo.", "drill.", "explain.",
    "guideline.", "help.", "intensity.", "kind.", "notice.", "part.", "part-name.", "phrase.", "point.",
    "point-state.", "quake-report.", "readiness.", "separator.", "simulate.", "starter.", "table.",
    "timeline.",
    "command.init.choice.", "offline.whatif.", "quoted.coded.", "quoted.label.",
)  # fmt: skip


class Text(NamedTuple):
    """One text in every language. Each field is a language, and names its catalogue's file."""

    ja: str
    en: str

    def in_language(self, language: str) -> str:
        return self[LANGUAGES.index(language)]


LANGUAGES = Text._fields
reader_language: ContextVar[str] = ContextVar("reader_language", default=ENGLISH)
"""The language of whoever reads this command's output. It is English where that is a program."""
terminal_language: ContextVar[str] = ContextVar("terminal_language", default=ENGLISH)
"""The language of the person who gave the command, who reads its errors and its log in any case."""


@contextmanager
def reading_in(language: str) -> Iterator[None]:
    token = reader_language.set(language)
    try:
        yield
    finally:
        reader_language.reset(token)


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every text of one language, by key. The first call reads the disk."""
    file = Path(__file__).with_name(f"{language}.toml")
    return dict(_flatten(tomllib.loads(file.read_text(encoding="utf-8")), ""))


def load_catalogues() -> None:
    """Read them all now, so that no later text has to wait for the disk."""
    for language in LANGUAGES:
        catalogue(language)


def _flatten(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, entry in table.items():
        if isinstance(entry, str):
            yield prefix + name, entry
        else:
            yield from _flatten(entry, f"{prefix}{name}.")


def text(key: str, /, **values: object) -> Text:
    """The catalogue's text with its placeholders filled. A value may itself be a `Text`."""
    fillings = {name: as_text(value) for name, value in values.items()}
    return Text._make(
        catalogue(language)[key].format_map({name: each[index] for name, each in fillings.items()})
        for index, language in enumerate(LANGUAGES)
    )


def message(key: str, /, **values: object) -> str:
    """A message for the terminal, the log or a fault's detail. It is in the reader's language."""
    language = reader_language.get()
    if language != ENGLISH:
        # A cause may be in the words of the system or of a library.
        values |= {name: translated(str(values[name])) for name in NESTED & values.keys()}
    return catalogue(language)[key].format_map(values)


def translated(english: str, language: str | None = None) -> str:
    """Finished messages, one on each line, in this language or else the reader's."""
    language = language or reader_language.get()
    if language == ENGLISH:
        return english
    return "\n".join(map(_translator(language).line, english.split("\n")))


def in_every_language(english: str) -> Text:
    """A finished message, such as a fault's detail, made safe for one line."""
    line = printable(english, MAX_VALUE_CHARS)
    return Text._make(translated(line, language) for language in LANGUAGES)


@cache
def _translator(language: str) -> Translator:
    pairs = {key: (english, catalogue(language)[key]) for key, english in catalogue(ENGLISH).items()}
    labels = (pair for key, pair in pairs.items() if key.startswith(("quoted.label.", "part-name.service.")))
    return Translator(
        (pair for key, pair in pairs.items() if not key.startswith(NOT_MESSAGES)),
        labels=Translator(labels, least_wording_chars=1),
        coded_error=partial(error_in_words, texts=catalogue(language)),
    )


def term(family: str, code: object) -> str:
    """The word for a code, from a family of keys such as "part.{}".

    English shows the code itself, which scripts rely on. So does any language that has no word for it.
    """
    language = reader_language.get()
    return str(code) if language == ENGLISH else catalogue(language).get(family.format(code), str(code))


def as_text(value: object) -> Text:
    """A name, a number or other outside text is the same in every language, and is made safe for one line."""
    if isinstance(value, Text):
        return value
    shown = f"{value:.10g}" if isinstance(value, float) else printable(str(value), MAX_VALUE_CHARS)
    return Text._make(shown for _ in LANGUAGES)


def joined(parts: Iterable[object], separator: Text | None = None) -> Text:
    """The parts as one text, by default as a list with each language's comma."""
    texts = [as_text(part) for part in parts]
    separator = separator or text("separator.list")
    return Text._make(
        separator.in_language(language).join(each.in_language(language) for each in texts)
        for language in LANGUAGES
    )
