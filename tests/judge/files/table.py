"""resources.arsc: reads a framework's default values, and writes small tables."""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from files.chunks import (
    BOOLEAN,
    REFERENCE,
    STRING,
    STRING_POOL,
    Pool,
    Typed,
    Value,
    children,
    chunk,
    pool_string,
)

TABLE, PACKAGE, TYPE, TYPE_SPEC = 0x0002, 0x0200, 0x0201, 0x0202
SPARSE, OFFSET16 = 1, 2
COMPLEX, COMPACT = 1, 8
NO_ENTRY = 0xFFFFFFFF
CONFIG_AT, CONFIG_SIZE = 20, 64
VARIES_BY_LOCALE = 4
ARRAY_ITEM = 0x02000000


@dataclass
class Entry:
    id: int
    key: int
    values: list[int]  # Where each Res_value's type stands in the chunk; its data follows.
    is_array: bool


def entry_offsets(part: memoryview) -> Iterator[tuple[int, int]]:
    _, header, _, _, flags, count, start = struct.unpack_from("<HHIBBxxII", part)
    if flags & SPARSE:
        pairs = struct.iter_unpack("<HH", part[header:header + 4 * count])
        return ((index, start + 4 * at) for index, at in pairs)
    code, scale, absent = ("H", 4, 0xFFFF) if flags & OFFSET16 else ("I", 1, NO_ENTRY)
    offsets = struct.unpack_from(f"<{count}{code}", part, header)
    return ((index, start + scale * at) for index, at in enumerate(offsets) if at != absent)


def entries(package: int, part: memoryview) -> Iterator[Entry]:
    for index, at in entry_offsets(part):
        size, flags, key = struct.unpack_from("<HHI", part, at)
        resource = package << 24 | part[8] << 16 | index
        if flags & COMPACT:
            yield Entry(resource, size, [at + 3], False)
        elif flags & COMPLEX:
            count = struct.unpack_from("<I", part, at + 12)[0]
            yield Entry(resource, key, [at + size + 12 * item + 7 for item in range(count)], True)
        else:
            yield Entry(resource, key, [at + size + 3], False)


def is_default(part: memoryview) -> bool:
    size = struct.unpack_from("<I", part, CONFIG_AT)[0]
    return not any(part[CONFIG_AT + 4:CONFIG_AT + size])


def default_values(data: bytes, prefix: str) -> dict[str, str | list[str]]:
    """As text, the values and arrays whose names start with the prefix."""
    top = list(children(memoryview(data)))
    strings = next(part for kind, part in top if kind == STRING_POOL)
    items: dict[int, list[tuple[int, int]]] = {}
    wanted: dict[str, Entry] = {}
    for package in (part for kind, part in top if kind == PACKAGE):
        parts = list(children(package))
        keys = [part for kind, part in parts if kind == STRING_POOL][1]
        for part in (part for kind, part in parts if kind == TYPE and is_default(part)):
            for entry in entries(package[8], part):
                items[entry.id] = [struct.unpack_from("<BI", part, at) for at in entry.values]
                if (name := pool_string(keys, entry.key)).startswith(prefix):
                    wanted[name] = entry

    def text(kind: int, value: int, depth: int = 8) -> str:
        if kind == REFERENCE:
            return text(*items[value][0], depth - 1) if depth and items.get(value) else ""
        if kind == BOOLEAN:
            return "true" if value else "false"
        return pool_string(strings, value) if kind == STRING else str((value ^ 1 << 31) - (1 << 31))

    return {name: [text(*item) for item in items[entry.id]] if entry.is_array
            else text(*items[entry.id][0]) for name, entry in wanted.items()}


def default_configuration_only(data: bytes) -> bytes:
    """The table without its translations and other variants, which are 98% of a framework's."""
    top = list(children(memoryview(data)))
    old = next(part for kind, part in top if kind == STRING_POOL)
    strings, packages = Pool(), []
    for package in (part for kind, part in top if kind == PACKAGE):
        body = bytearray()
        for kind, part in children(package):
            if kind == TYPE and is_default(part):
                copy = bytearray(part)
                for at in (at for entry in entries(0, part) for at in entry.values):
                    value_type, index = struct.unpack_from("<BI", part, at)
                    if value_type == STRING:
                        struct.pack_into("<I", copy, at + 1, strings.index(pool_string(old, index)))
                body += copy
            elif kind != TYPE:
                body += part
        header_size = struct.unpack_from("<H", package, 2)[0]
        packages.append(chunk(PACKAGE, bytes(package[8:header_size]), bytes(body)))
    return chunk(TABLE, struct.pack("<I", len(packages)), strings.encode() + b"".join(packages))


@dataclass(frozen=True)
class Resource:
    default: Value | tuple[str, ...] | None
    french: Value | None = None  # A second value, which makes the resource vary by locale.


def references(package: int, resources: Mapping[str, Resource]) -> dict[str, Typed]:
    """What `write` makes each TYPE/NAME's id."""
    return {name: Typed(REFERENCE, package << 24 | number << 16 | index)
            for number, names in enumerate(by_type(resources).values(), 1)
            for index, name in enumerate(names)}


def by_type(resources: Mapping[str, Resource]) -> dict[str, list[str]]:
    types: dict[str, list[str]] = {"attr": []}  # Type 1 of a framework holds the attributes.
    for name in resources:
        types.setdefault(name.partition("/")[0], []).append(name)
    return types


def type_chunk(number: int, language: bytes, encoded: list[bytes]) -> bytes:
    offsets, at = [], 0
    for each in encoded:
        offsets.append(at if each else NO_ENTRY)
        at += len(each)
    config = struct.pack("<I4x2s", CONFIG_SIZE, language).ljust(CONFIG_SIZE, b"\0")
    header = struct.pack("<B3xII", number, len(offsets), CONFIG_AT + CONFIG_SIZE + 4 * len(offsets))
    return chunk(TYPE, header + config, struct.pack(f"<{len(offsets)}I", *offsets) + b"".join(encoded))


def write(package: int, package_name: str, resources: Mapping[str, Resource]) -> bytes:
    strings, keys, types, body = Pool(), Pool(), by_type(resources), b""

    def entry(name: str, value: Value | tuple[str, ...] | None) -> bytes:
        key = keys.index(name.partition("/")[2])
        if isinstance(value, tuple):
            return struct.pack("<HHIII", 16, COMPLEX, key, 0, len(value)) + b"".join(
                struct.pack("<I", ARRAY_ITEM + n) + strings.value(v) for n, v in enumerate(value))
        return b"" if value is None else struct.pack("<HHI", 8, 0, key) + strings.value(value)

    for number, names in enumerate(types.values(), 1):
        if not names:
            continue
        varies = [VARIES_BY_LOCALE * (resources[name].french is not None) for name in names]
        body += chunk(TYPE_SPEC, struct.pack("<B3xI", number, len(names)),
                      struct.pack(f"<{len(names)}I", *varies))
        body += type_chunk(number, b"", [entry(name, resources[name].default) for name in names])
        if any(varies):
            body += type_chunk(number, b"fr", [entry(name, resources[name].french) for name in names])
    type_names, header_size = Pool(list(types)).encode(), 288
    header = struct.pack("<I256s5I", package, package_name.encode("utf-16-le")[:254], header_size, 0,
                         header_size + len(type_names), 0, 0)
    return chunk(TABLE, struct.pack("<I", 1),
                 strings.encode() + chunk(PACKAGE, header, type_names + keys.encode() + body))
