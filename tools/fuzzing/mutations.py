"""Changes an input in its own structure, since most changes to its bytes end at the parser's first check."""

import base64
import copy
import gzip
import json
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from random import Random

import yaml

from tests.telegrams.samples import zipped
from tools.fuzzing import sensors

_NUMBERS = "0 -0 -1 1 7 99 -200 255 256 65535 65536 4194304 1e308 1e999 1e-320 NaN inf 0x10 1_0 .5 5. 90 180"
_EDGES = ["0", "0.001", "0.0000001", "1", "2", "14", "255", "7300", "65535", "99999999", "9" * 18]
_TIMES = "1990-01-01T09:00:00 2100-12-31T23:59:59 9999-12-31T23:59:59-23:59 0001-01-01T00:00:00+23:59 24:00"
_WORDS = (
    "over 不明 取消 訓練 試験 仮定震源要素 5- 6弱 09 19 31 350 true null ~ * // 0s 1ms 7300d 0km [ :: %s {0}"
)
_CHARACTERS = "\ud800\udfff\ufffd\ufeff\0\x1a\x85\u2028\u3000\u0301²①٣３ßİ㍿\ufdfa𠮷\r\n\t"
_ODD = [*f"{_NUMBERS} {_TIMES} {_WORDS}".split(), *_CHARACTERS, "", " ", "9" * 400, "9" * 5000, "a." * 200]
_ODD_JSON = [None, True, False, [], {}, [[]], [None], 0, -1, 1.5, 1e308, 10**400, float("nan"), float("inf")]
_XML_PIECES = [
    *("<!-- -->", "<![CDATA[350]]>", "<?a b?>", "&#51;", "&amp;", "&x;", "<a/>", "<a:b/>", "]]>"),
    *("<Pref/>", "<Pref></Pref>", "</Pref><Pref>", "<Headline/>", "<Forecast/>", "<Code>350</Code>"),
    *("<HeadlineWasHere/>", "<PrefsWereHere/>", "</Forecast><Forecast>", "</Intensity><Intensity>"),
]
_ATTRIBUTES = [" ", ' a="b"', ' xmlns=""', ' xmlns="a b"', ' xmlns:a="b"', ' xml:id="1"', ' jmx_eb:a="1"']
_YAML_PIECES = [
    "&a ",
    "*a",
    "<<: *a\n",
    "!!set ",
    "? ",
    "- ",
    "|\n",
    "---\n",
    "：",
    "｛",
    "］",
    '"\\ud800"',
    "#",
]
_ENCODINGS = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig", "cp932", "euc_jp"]
_TOKEN = re.compile(r"[^\s<>\"{}\[\],:=]+")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_UNREADABLE = (ValueError, yaml.YAMLError, RecursionError, OSError, EOFError, zlib.error)


class Mutator:
    def __init__(self, target: str, seeds: list[bytes], mutate_bytes: Callable[[bytes], bytes]) -> None:
        self._target = target
        self._seeds = seeds
        self._mutate_bytes = mutate_bytes
        texts = [seed.decode(errors="replace") for seed in seeds]
        self._tokens = sorted({token for text in texts for token in _TOKEN.findall(text) if len(token) < 40})
        self._branches: list[tuple[object, object]] = []
        for text in texts:
            with suppress(*_UNREADABLE):
                self._branches += [(key, parent[key]) for parent, key in _places(self._load(text))]
        self._random = Random()

    def mutate(self, data: bytes, random: Random) -> bytes:
        self._random = random
        # The corpus fills with refused inputs, and one more change seldom makes such an input sound.
        if random.random() < 0.5:
            data = random.choice(self._seeds)
        if random.random() < 0.88:
            with suppress(*_UNREADABLE):
                text = self._change(data.decode())
                return text.encode(random.choice(_ENCODINGS) if random.random() < 0.02 else "utf-8")
        return self._mutate_bytes(data)

    def _change(self, text: str) -> str:
        if self._target in sensors.CHECKS:
            return sensors.change(text, self._random, self._change_text)
        if self._target == "code" or self._random.random() < 0.15:
            return self._change_text(text)
        return self._change_xml(text) if text.startswith("<") else self._change_tree(text)

    def _load(self, text: str) -> object:
        return yaml.load(text, _LOADER) if self._target == "site" else json.loads(text)

    def _word(self, old: str) -> str:
        pick = self._random.choice
        at = self._random.randint(0, len(old))
        match self._random.randrange(8):
            case 0 | 1:
                return pick(_ODD)
            case 2:
                return pick(self._tokens)
            case 3:
                return old[:at] + pick(_ODD) + old[at:]
            case 4:
                return re.sub("[0-9]+", lambda found: pick([found[0], found[0], pick(_ODD)]), old)
            case 5 | 6:
                return re.sub("[0-9]+", lambda _: pick(_EDGES), old, count=1)
        return old[:at] + pick("0123456789/-+AZ" + _CHARACTERS) + old[at + 1 :]

    def _change_text(self, text: str) -> str:
        start, end = self._random.choice([each.span() for each in _TOKEN.finditer(text)] or [(0, 0)])
        old = text[start:end]
        kind = self._random.randrange(12)
        if kind == 0:  # A long run shows work that grows faster than the input.
            piece = self._random.choice([text[start : end + 1], *_CHARACTERS, *" [{,-:"])
            return (
                text[:start] + piece * (self._random.choice([2, 20_000]) // len(piece or " ")) + text[start:]
            )
        if kind == 1:
            return text[:start] + text[self._random.randint(0, len(text)) :]
        if kind < 5 and self._target == "site":
            return text[:start] + self._random.choice(_YAML_PIECES) + text[start:]
        return text[:start] + self._word(old) + text[end:]

    def _change_xml(self, text: str) -> str:
        pick = self._random.choice
        tags = list(re.finditer(r"<([\w:]+)[^<>]*(?<!/)>", text))
        if not tags:
            return self._change_text(text)
        # By name first, or the few tags that give the structure would hardly ever be chosen.
        name = pick(sorted({tag[1] for tag in tags}))
        tag = pick([each for each in tags if each[1] == name])
        close = max(tag.end(), text.find(f"</{name}>", tag.end()))
        before = text[: tag.start()]
        inner = text[tag.end() : close]
        after = text[close + len(name) + 3 :]
        whole = f"{tag[0]}{inner}</{name}>"
        other = pick(tags)
        elsewhere = pick([other.start(), other.end()])
        renamed = pick([other[1], f"jmx_eb:{name}", f"x:{name}"])
        if "<" not in inner and self._random.random() < 0.5:
            return f"{before}{tag[0]}{self._word(inner)}</{name}>{after}"
        changed = [
            "",
            inner,
            whole * 2,
            f"{tag[0]}</{name}>{whole}",
            f"<{renamed}>{inner}</{renamed}>",
            f"<{other[1]}>{whole}</{other[1]}>",
            f"{tag[0][:-1]}{pick(_ATTRIBUTES)}>{inner}</{name}>",
            f"{tag[0]}{pick(_XML_PIECES)}{inner}</{name}>",
            whole + pick(_XML_PIECES),
        ]
        if self._random.random() < 0.2:
            return text[:elsewhere] + whole + text[elsewhere:]
        return before + pick(changed) + after

    def _change_tree(self, text: str) -> str:
        tree = self._load(text)
        if isinstance(tree, dict) and tree.get("encoding") == "base64" and self._random.random() < 0.7:
            self._change_frame(tree)
        elif places := list(_places(tree)):
            self._change_value(*self._random.choice(places))
        # JSON is YAML too. Escapes are the only way for a lone surrogate to get in.
        written = json.dumps(tree, ensure_ascii=False, default=str)
        return re.sub("[\ud800-\udfff]", lambda found: f"\\u{ord(found[0]):04x}", written)

    def _change_value(self, parent, key) -> None:
        pick = self._random.choice
        kind = self._random.randrange(10)
        other_key, other = copy.deepcopy(pick(self._branches or [("", "")]))
        if kind == 0:
            del parent[key]
        elif kind == 1:
            parent[key] = copy.deepcopy(pick([*_ODD_JSON, other, [parent[key]] * 2]))
        elif kind == 2 and isinstance(parent, dict):
            parent[pick([str(other_key), self._word(key)])] = pick([other, copy.deepcopy(parent[key])])
        elif kind == 3 or isinstance(parent[key], dict | list):
            alike = [value for name, value in self._branches if name == key]
            parent[key] = copy.deepcopy(pick(alike or [other]))
        else:
            parent[key] = self._word(str(parent[key]))

    def _change_frame(self, frame: dict) -> None:
        packed = base64.b64decode(str(frame.get("body")))
        if frame.get("compression") != "gzip" or self._random.random() < 0.15:
            packed = self._mutate_bytes(packed)
        else:
            body = self._change(gzip.decompress(packed).decode()).encode()
            frame["compression"] = self._random.choice(["gzip"] * 9 + ["zip"])
            packed = gzip.compress(body, 1, mtime=0) if frame["compression"] == "gzip" else zipped(body)
        frame["body"] = base64.b64encode(packed).decode()


def _places(tree: object) -> Iterator[tuple[dict | list, object]]:
    if isinstance(tree, dict | list):
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield tree, key
            yield from _places(tree[key])
