"""Manifests as trees, and as binary XML the way aapt2 writes it."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import quoteattr

from files.chunks import REFERENCE, Pool, Typed, Value, chunk

XML, START_NAMESPACE, END_NAMESPACE, START_ELEMENT, END_ELEMENT = 0x3, 0x100, 0x101, 0x102, 0x103
RESOURCE_MAP = 0x180
NONE = 0xFFFFFFFF
NAMESPACE = "http://schemas.android.com/apk/res/android"
# These attributes have no namespace. All others are android:NAME, with an id from android.R.attr.
PLAIN = ("package", "split", "coreApp", "configForSplit", "updatableSystem", "emergencyInstaller")
# Each row has a name, its id, and the tags for which Android 17's R.styleable lists it.
ROWS = [line.split() for line in Path(__file__).with_name("attributes.tsv").read_text().splitlines()]
IDS = {name: int(number, 16) for name, number, *_ in ROWS}


@dataclass
class Element:
    tag: str
    attributes: dict[str, Value]
    children: list["Element"]

    def add(self, *children: "Element | None") -> "Element":
        self.children += [child for child in children if child]
        return self

    def set(self, **attributes: Value | None) -> "Element":
        """None removes an attribute."""
        merged = self.attributes | attributes
        self.attributes = {name: value for name, value in merged.items() if value is not None}
        return self

    def walk(self) -> Iterator["Element"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def find(self, tag: str) -> "Element":
        return next(each for each in self.walk() if each.tag == tag)

    def text(self, indent: str = "") -> str:
        """As XML that aapt2 accepts, if the values suit their attributes."""
        words = [self.tag, *(f"{'' if name in PLAIN else 'android:'}{name}={quoteattr(show(value))}"
                             for name, value in self.attributes.items())]
        if not indent:
            words.append(f'xmlns:android="{NAMESPACE}"')
        inner = "".join(child.text(indent + "  ") for child in self.children)
        end = f">\n{inner}{indent}</{self.tag}>" if inner else "/>"
        return f"{indent}<{' '.join(words)}{end}\n"


def element(kind: str, /, *children: Element | None, **attributes: Value | None) -> Element:
    """Leaves out the children and attributes that are None."""
    return Element(kind, {}, []).add(*children).set(**attributes)


def show(value: Value) -> str:
    if isinstance(value, Typed):
        return f"@{value.data:#010x}" if value.type == REFERENCE else f"({value.type}){value.data:#x}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def encode(root: Element) -> bytes:
    names = sorted({name for each in root.walk() for name in each.attributes} - set(PLAIN),
                   key=IDS.__getitem__)
    pool = Pool(names)
    namespace = struct.pack("<II", pool.index("android"), pool.index(NAMESPACE))

    def node(kind: int, body: bytes) -> bytes:
        return chunk(kind, struct.pack("<II", 1, NONE), body)

    def attribute(name: str, value: Value) -> bytes:
        key = (NONE, pool.index(name)) if name in PLAIN else (pool.index(NAMESPACE), names.index(name))
        raw = pool.index(value) if isinstance(value, str) else NONE
        return struct.pack("<III", *key, raw) + pool.value(value)

    def tree(each: Element) -> bytes:
        tag = struct.pack("<II", NONE, pool.index(each.tag))
        # Android walks the attributes and the ids that it wants side by side, so they are sorted.
        ordered = sorted(each.attributes.items(), key=lambda pair: IDS.get(pair[0], NONE))
        start = tag + struct.pack("<HHH6x", 20, 20, len(ordered))
        return (node(START_ELEMENT, start + b"".join(attribute(*pair) for pair in ordered))
                + b"".join(map(tree, each.children)) + node(END_ELEMENT, tag))

    body = node(START_NAMESPACE, namespace) + tree(root) + node(END_NAMESPACE, namespace)
    ids = chunk(RESOURCE_MAP, b"", struct.pack(f"<{len(names)}I", *map(IDS.get, names)))
    return chunk(XML, b"", pool.encode() + ids + body)
