"""What binary XML and resource tables share: chunks, string pools and typed values."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

STRING_POOL = 0x0001
UTF8_FLAG = 0x100
REFERENCE, STRING, FLOAT, INTEGER, BOOLEAN = 0x01, 0x03, 0x04, 0x10, 0x12


@dataclass(frozen=True)
class Typed:
    """A Res_value that is no string, integer or boolean."""

    type: int
    data: int


Value = str | int | bool | Typed


def chunk(kind: int, header: bytes, body: bytes = b"") -> bytes:
    return struct.pack("<HHI", kind, 8 + len(header), 8 + len(header) + len(body)) + header + body


def children(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    """The kind and the bytes of each chunk in this chunk's body."""
    _, offset, end = struct.unpack_from("<HHI", data)
    while offset < end:
        kind, _, size = struct.unpack_from("<HHI", data, offset)
        yield kind, data[offset:offset + size]
        offset += max(size, 8)


def pool_string(pool: memoryview, index: int) -> str:
    _, header, _, _, _, flags, start = struct.unpack_from("<HHIIIII", pool)
    at = start + struct.unpack_from("<I", pool, header + 4 * index)[0]
    if flags & UTF8_FLAG:
        at += 2 if pool[at] & 0x80 else 1
        size, at = ((pool[at] & 0x7F) << 8 | pool[at + 1], at + 2) if pool[at] & 0x80 else (
            pool[at], at + 1)
        return bytes(pool[at:at + size]).decode(errors="replace")
    size, low = struct.unpack_from("<HH", pool, at)
    size, at = ((size & 0x7FFF) << 16 | low, at + 4) if size & 0x8000 else (size, at + 2)
    return bytes(pool[at:at + 2 * size]).decode("utf-16-le", errors="replace")


class Pool:
    """A string pool that is being written, in UTF-16."""

    def __init__(self, first: Sequence[str] = ()) -> None:
        self.strings = list(first)
        self.indexes: dict[str, int] = {}

    def index(self, text: str) -> int:
        """Never that of one of the first strings, whose places have a meaning."""
        if text not in self.indexes:
            self.indexes[text] = len(self.strings)
            self.strings.append(text)
        return self.indexes[text]

    def value(self, value: Value) -> bytes:
        if isinstance(value, str):
            value = Typed(STRING, self.index(value))
        elif isinstance(value, bool):
            value = Typed(BOOLEAN, -value)
        elif isinstance(value, int):
            value = Typed(INTEGER, value)
        return struct.pack("<HxBI", 8, value.type, value.data & 0xFFFFFFFF)

    def encode(self) -> bytes:
        offsets, body = [], bytearray()
        for text in self.strings:
            units = text.encode("utf-16-le")
            size = len(units) // 2
            offsets.append(len(body))
            body += struct.pack("<H", size) if size < 0x8000 else struct.pack(
                "<HH", 0x8000 | size >> 16, size & 0xFFFF)
            body += units + b"\0\0"
        body += bytes(-len(body) % 4)
        header = struct.pack("<5I", len(offsets), 0, 0, 28 + 4 * len(offsets), 0)
        return chunk(STRING_POOL, header, struct.pack(f"<{len(offsets)}I", *offsets) + body)
