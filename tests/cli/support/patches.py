"""Patches as update_engine applies them: Debian's bsdiff makes them, and they are repacked here."""

import bz2
import struct
import zlib

import harness
from containers import field
from packing import compressed
from tools import tool, write

LENGTH_BITS = [max(0, index // 4 - 1) for index in range(28)] + [0]
LENGTHS = [3 + sum(1 << bits for bits in LENGTH_BITS[:index]) for index in range(28)] + [258]
DISTANCE_BITS = [max(0, index // 2 - 1) for index in range(30)]
DISTANCES = [1 + sum(1 << bits for bits in DISTANCE_BITS[:index]) for index in range(30)]
HEADER_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
REPEATS = {16: (2, 3, 16), 17: (3, 3, 20), 18: (7, 11, 28)}
MOST_LITERALS = 65663


def bsdiff(old: bytes, new: bytes) -> bytes:
    folder = harness.temp_dir()
    tool("bsdiff", write(folder / "old", old), write(folder / "new", new), folder / "patch")
    return (folder / "patch").read_bytes()


def bsdf2(streams: list[bytes], size: int, codecs: bytes = b"\2\1\2") -> bytes:
    """The control, diff and extra streams, each packed with bzip2 (1) or brotli (2)."""
    packed = [bz2.compress(data) if codec == 1 else compressed("brotli", data)
              for codec, data in zip(codecs, streams)]
    sizes = struct.pack("<3Q", len(packed[0]), len(packed[1]), size)
    return b"BSDF2" + codecs + sizes + b"".join(packed)


def brotli_bsdiff(old: bytes, new: bytes) -> bytes:
    patch = bsdiff(old, new)
    control, diff = struct.unpack_from("<2Q", patch, 8)
    parts = patch[32:32 + control], patch[32 + control:32 + control + diff], patch[32 + control + diff:]
    return bsdf2([bz2.decompress(part) for part in parts], len(new))


class Puffer:
    """Spells out the DEFLATE streams of a file as puffin does."""

    def __init__(self, data: bytes) -> None:
        self.data, self.bit = data, 0
        self.out = bytearray()
        self.extents = b""

    def take(self, count: int) -> int:
        window = int.from_bytes(self.data[self.bit // 8:self.bit // 8 + 3], "little")
        value = window >> self.bit % 8 & (1 << count) - 1
        self.bit += count
        return value

    @staticmethod
    def codes(lengths: list[int]) -> dict[tuple[int, int], int]:
        table, code = {}, 0
        for length in range(1, 16):
            for symbol in (each for each, own in enumerate(lengths) if own == length):
                table[length, code] = symbol
                code += 1
            code *= 2
        return table

    def symbol(self, table: dict[tuple[int, int], int]) -> int:
        length = code = 0
        while (length, code) not in table:
            length, code = length + 1, code * 2 + self.take(1)
        return table[length, code]

    def dynamic_header(self, header: bytearray) -> tuple[list[int], list[int]]:
        header += bytes([self.take(5), self.take(5), self.take(4)])
        literals, total = 257 + header[1], 258 + header[1] + header[2]
        own = [self.take(3) for _ in range(header[3] + 4)]
        header += bytes(high << 4 | low for high, low in zip(own[::2], own[1::2] + [0]))
        table = self.codes([dict(zip(HEADER_ORDER, own)).get(each, 0) for each in range(19)])
        lengths: list[int] = []
        while len(lengths) < total:
            symbol = self.symbol(table)
            bits, fewest, base = REPEATS.get(symbol, (0, 1, symbol))
            extra = self.take(bits)
            header.append(base + extra)
            value = lengths[-1] if symbol == 16 else 0 if symbol > 16 else symbol
            lengths += [value] * (fewest + extra)
        return lengths[:literals], lengths[literals:]

    def put(self, literals: bytes | bytearray, length: int) -> None:
        for start in range(0, len(literals), MOST_LITERALS):
            run = literals[start:start + MOST_LITERALS]
            self.out += (bytes([len(run) - 1]) if len(run) < 128
                         else struct.pack(">BH", 127, len(run) - 128)) + run
        self.out += bytes([125 + length] if length < 130 else [255, length - 130])

    def block(self) -> bool:
        final, kind = self.take(1), self.take(2)
        header = bytearray([final << 7 | kind << 5 | (0 if kind else self.take(-self.bit % 8))])
        lengths = (self.dynamic_header(header) if kind == 2
                   else ([8] * 144 + [9] * 112 + [7] * 24 + [8] * 8, [5] * 32))
        symbols, distances = map(self.codes, lengths)
        self.out += struct.pack(">H", len(header) - 1) + header
        literals = bytearray()
        if kind == 0:
            size, _ = self.take(16), self.take(16)
            literals += self.data[self.bit // 8:self.bit // 8 + size]
            self.bit += 8 * size
        while kind and (symbol := self.symbol(symbols)) != 256:
            if symbol < 256:
                literals.append(symbol)
                continue
            self.put(literals, LENGTHS[symbol - 257] + self.take(LENGTH_BITS[symbol - 257]))
            literals.clear()
            far = self.symbol(distances)
            self.out += struct.pack(">H", DISTANCES[far] + self.take(DISTANCE_BITS[far]) - 1)
        self.put(literals, 259)
        return bool(final)

    def gap(self, end: int) -> None:
        if self.bit % 8 and self.bit < 8 * end:
            self.out.append(self.take(-self.bit % 8))
        self.out += self.data[self.bit // 8:end]
        self.bit = 8 * end

    def puff(self) -> tuple[bytes, bytes]:
        """The puffed file and its description, with an extent for each block of each zip entry."""
        for start in deflate_starts(self.data):
            self.gap(start)
            final = False
            while not final:
                bit, place = self.bit, len(self.out)
                final = self.block()
                self.extents += (field(1, field(1, bit) + field(2, self.bit - bit)) + field(
                    2, field(1, 8 * place) + field(2, 8 * (len(self.out) - place))))
        self.gap(len(self.data))
        return bytes(self.out), self.extents + field(3, len(self.out))


def deflate_starts(data: bytes) -> list[int]:
    """Where the deflated entries of the zips in `data` begin, if they lie there in one piece."""
    starts, place = [], 0
    while (place := data.find(b"PK\3\4", place)) >= 0:
        method, name, extra = struct.unpack_from("<8xH16xHH", data, place)
        place += 30 + name + extra
        inflater = zlib.decompressobj(-15)
        try:
            if method == 8 and inflater.decompress(data[place:]) and inflater.eof:
                starts.append(place)
                place = len(data) - len(inflater.unused_data)
        except zlib.error:
            pass
    return starts


def puffdiff(old: bytes, new: bytes, inner_type: int = 0) -> bytes:
    (old_puffed, old_side), (new_puffed, new_side) = Puffer(old).puff(), Puffer(new).puff()
    header = field(1, 1) + field(2, old_side) + field(3, new_side) + field(4, inner_type)
    return b"PUF1" + struct.pack(">I", len(header)) + header + bsdiff(old_puffed, new_puffed)
