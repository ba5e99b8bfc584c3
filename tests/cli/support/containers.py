"""Wraps partition images in the containers that no Debian tool writes: super, payload, block OTA.

The readers are also tested on the output of Android's own tools, in the corpus.
"""

import bz2
import hashlib
import lzma
import struct
import subprocess
from collections.abc import Callable, Mapping, Sequence

BLOCK = 4096
SECTOR = 512

SUPER_METADATA = 3 * BLOCK
SUPER_SLOT_SIZE = BLOCK
SUPER_SLOTS = 2
SUPER_DATA = SUPER_METADATA + 2 * SUPER_SLOTS * SUPER_SLOT_SIZE

REPLACE, REPLACE_BZ, SOURCE_COPY, ZERO, REPLACE_XZ, REPLACE_ZSTD = 0, 1, 4, 6, 8, 14
ENCODERS: dict[int, Callable[[bytes], bytes]] = {
    REPLACE: bytes,
    REPLACE_BZ: bz2.compress,
    REPLACE_XZ: lambda data: lzma.compress(data, check=lzma.CHECK_NONE, preset=0),
    REPLACE_ZSTD: lambda data: subprocess.run(["zstd", "-qc"], input=data, capture_output=True,
                                              check=True).stdout,
}


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def whole_blocks(image: bytes) -> bytes:
    return image + bytes(-len(image) % BLOCK)


def with_own_hash(before: bytes, after: bytes) -> bytes:
    return before + sha256(before + bytes(32) + after) + after


def super_geometry() -> bytes:
    return whole_blocks(with_own_hash(struct.pack("<II", 0x616C4467, 52),
                                      struct.pack("<III", SUPER_SLOT_SIZE, SUPER_SLOTS, BLOCK)))


def super_metadata(partitions: Mapping[str, bytes], devices: Mapping[str, bytearray],
                   disabled: Sequence[str] = ()) -> bytes:
    """Appends the data to the devices. The second half of each partition comes first."""
    entries: list[bytes] = []
    extents: list[bytes] = []
    contents = list(devices.values())
    for name, image in partitions.items():
        image = whole_blocks(image)
        middle = len(image) // BLOCK // 2 * BLOCK
        own: list[bytes] = []
        for device, half in ((len(devices) - 1, image[middle:]), (0, image[:middle])):
            if any(half):
                start = len(contents[device]) // SECTOR
                own.insert(0, struct.pack("<QIQI", len(half) // SECTOR, 0, start, device))
                contents[device] += half
            elif half:
                own.insert(0, struct.pack("<QIQI", len(half) // SECTOR, 1, 0, 0))
        attributes = 9 if name in disabled else 1
        entries.append(struct.pack("<36s4I", name.encode(), attributes, len(extents), len(own), 0))
        extents += own
    tables = (entries, extents, [struct.pack("<36sIQ", b"default", 0, 0)],
              [struct.pack("<QIIQ36sI", SUPER_DATA // SECTOR, BLOCK, 0, len(content),
                           name.encode(), 0) for name, content in devices.items()])
    area = descriptors = b""
    for table, entry_size in zip(tables, (52, 24, 48, 64)):
        descriptors += struct.pack("<III", len(area), len(table), entry_size)
        area += b"".join(table)
    header = with_own_hash(struct.pack("<IHHI", 0x414C5030, 10, 0, 128),
                           struct.pack("<I", len(area)) + sha256(area) + descriptors)
    return whole_blocks(header + area)


def super_devices(partitions: Mapping[str, bytes], names: Sequence[str], *,
                  second_slot: Mapping[str, bytes] | None = None,
                  disabled: Sequence[str] = ()) -> dict[str, bytes]:
    """The block devices of a retrofit layout, each of which is shipped as super_NAME.img."""
    devices = {name: bytearray(SUPER_DATA) for name in names}
    first = super_metadata(partitions, devices, disabled)
    second = first if second_slot is None else super_metadata(second_slot, devices)
    devices[names[0]][BLOCK:SUPER_DATA] = 2 * super_geometry() + 2 * (first + second)
    return {name: bytes(content) for name, content in devices.items()}


def super_image(partitions: Mapping[str, bytes], *, second_slot: Mapping[str, bytes] | None = None,
                disabled: Sequence[str] = ()) -> bytes:
    """An empty partition gets no extents, like the "_b" ones of a built image."""
    return super_devices(partitions, ["super"], second_slot=second_slot, disabled=disabled)["super"]


def super_empty(names: Sequence[str]) -> bytes:
    return super_geometry() + super_metadata(dict.fromkeys(names, b""), {"super": bytearray()})


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def field(number: int, value: int | bytes) -> bytes:
    """One field of a protobuf message."""
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def extent(first: int, count: int) -> bytes:
    return field(1, first) + field(2, count)


def payload_operation(kind: int, data: bytes, first: int, blobs: bytearray) -> bytes:
    """Writes `data` at block `first`, as two extents in reverse order."""
    count = len(data) // BLOCK
    if kind == SOURCE_COPY:
        return field(1, kind) + field(4, extent(first, count)) + field(6, extent(first, count))
    if not any(data):
        return field(1, ZERO) + field(6, extent(first, count))
    blob = ENCODERS.get(kind, bytes)(data[BLOCK:] + data[:BLOCK])
    place = field(2, len(blobs)) + field(3, len(blob))
    blobs += blob
    targets = field(6, extent(first + 1, count - 1)) if count > 1 else b""
    return field(1, kind) + place + targets + field(6, extent(first, 1)) + field(8, sha256(blob))


def payload(partitions: Mapping[str, bytes], *, incremental: Sequence[str] = (),
            kinds: Sequence[int] = (REPLACE_XZ, REPLACE, REPLACE_BZ),
            operation_size: int = 16 * BLOCK) -> bytes:
    """payload.bin, whose operations take turns among `kinds`. `incremental` names partitions."""
    manifest = field(3, BLOCK) + field(12, 8 if incremental else 0)
    blobs = bytearray()
    for name, image in partitions.items():
        image = whole_blocks(image)
        message = field(1, name.encode()) + field(7, field(1, len(image)) + field(2, sha256(image)))
        for number, start in enumerate(range(0, len(image), operation_size)):
            kind = SOURCE_COPY if name in incremental else kinds[number % len(kinds)]
            data = image[start:start + operation_size]
            message += field(8, payload_operation(kind, data, start // BLOCK, blobs))
        manifest += field(13, message)
    return struct.pack(">4sQQI", b"CrAU", 2, len(manifest), 0) + manifest + blobs


def block_ota(image: bytes, *, version: int = 4, incremental: bool = False) -> tuple[str, bytes]:
    """P.transfer.list and P.new.dat. As in real ones, the ranges are not in ascending order."""
    image = whole_blocks(image)
    count = len(image) // BLOCK
    lines = [str(version), str(count), *(["0", "0"] if version > 1 else []), f"erase 2,0,{count}"]
    data = []
    for first in reversed(range(0, count, 8)):
        end = min(first + 8, count)
        blocks = image[first * BLOCK:end * BLOCK]
        lines.append(f"{'new' if any(blocks) else 'zero'} 2,{first},{end}")
        if any(blocks):
            data.append(blocks)
    if incremental:
        lines.append(f"move {hashlib.sha1(image[:BLOCK]).hexdigest()} 2,0,1 1 2,1,2")
    return "\n".join(lines) + "\n", b"".join(data)
