"""Signed OTA packages, full and incremental. OpenSSL's own program makes the signatures.

    body = payload([Update("system", new_image, old_image)], key="ota")
    harness.run("diff", old, write(tmp / "ota.zip", package(body, key="ota")))
"""

import base64
import lzma
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import harness
import patches
from apks import zip_bytes
from containers import BLOCK, extent, field, sha256
from roms import FIRST_BUILD_TIME
from signing import Key, as_keys
from tools import tool, write

SOURCE_COPY, SOURCE_BSDIFF, REPLACE_XZ, PUFFDIFF, BROTLI_BSDIFF, ZUCCHINI, LZ4DIFF = 4, 5, 8, 9, 10, 11, 12
PATCHERS: dict[int, Callable[[bytes, bytes], bytes]] = {
    SOURCE_BSDIFF: patches.bsdiff,
    BROTLI_BSDIFF: patches.brotli_bsdiff,
    PUFFDIFF: patches.puffdiff,
    ZUCCHINI: lambda old, new: b"not read",
    LZ4DIFF: lambda old, new: b"not read",
}
METADATA = "META-INF/com/android/metadata"
PROPERTIES = "payload_properties.txt"
SIGNATURE_SIZES = {"rsa": 256, "ec": 72}

Signers = str | Key | Sequence[str | Key] | None
Settings = Mapping[str, object]


@dataclass
class Update:
    """One partition. With an old image, each stretch of `step` blocks that differs is patched by
    `kind`, from the same stretch. Nothing writes the blocks in `computed`."""

    name: str
    new: bytes
    old: bytes | None = None
    kind: int = SOURCE_BSDIFF
    step: int = 1 << 20
    version: int | str | None = None
    patcher: Callable[[bytes, bytes], bytes] | None = None
    computed: range = range(0)
    fields: bytes = b""
    hashes: Sequence[int] = (8, 9)

    def operation(self, first: int, end: int, blobs: bytearray) -> bytes:
        """Its extents are two, in reverse order; but puffdiff needs its zips in one piece."""
        cut = first + (end - first > 1 and self.kind != PUFFDIFF)

        def side(number: int, image: bytes, last: int) -> tuple[bytes, bytes]:
            parts = [(start, stop) for start, stop in ((cut, last), (first, cut)) if stop > start]
            return (b"".join(field(number, extent(start, stop - start)) for start, stop in parts),
                    b"".join(image[start * BLOCK:stop * BLOCK] for start, stop in parts))

        message, new = side(6, self.new, end)
        if self.old is None or len(self.old) < cut * BLOCK + 1:
            kind, blob = REPLACE_XZ, lzma.compress(new, check=lzma.CHECK_NONE, preset=0)
        else:
            extents, old = side(4, self.old, min(end, len(self.old) // BLOCK))
            kind = SOURCE_COPY if old == new else self.kind
            blob = b"" if old == new else (self.patcher or PATCHERS[kind])(old, new)
            message += extents + field(9, sha256(old)) * (9 in self.hashes)
        if blob:
            message += field(2, len(blobs)) + field(3, len(blob))
            message += field(8, sha256(blob)) * (8 in self.hashes)
            blobs += blob
        return field(1, kind) + message

    def message(self, blobs: bytearray) -> bytes:
        message = field(1, self.name.encode()) + self.fields
        for number, image in ((6, self.old), (7, self.new)):
            if image is not None:
                message += field(number, field(1, len(image)) + field(2, sha256(image)))
        for start, stop in ((0, self.computed.start), (self.computed.stop, len(self.new) // BLOCK)):
            for first in range(start, stop, self.step):
                message += field(8, self.operation(first, min(first + self.step, stop), blobs))
        return message + (field(17, str(self.version).encode()) if self.version else b"")


def private_key(key: Key) -> object:
    return key.certificate.with_name("key.pem")


def signatures(keys: Sequence[Key], data: bytes | None) -> bytes:
    """update_engine's Signatures message; without data, zeros of the same size."""
    message = b""
    for key in keys:
        value = b"" if data is None else tool("openssl", "dgst", "-sha256", "-sign", private_key(key),
                                              write(harness.temp_dir() / "data", data))
        padded = value.ljust(SIGNATURE_SIZES[key.algorithm], b"\0")
        message += field(1, field(2, padded) + b"\x1d" + struct.pack("<I", len(value)))
    return message


def payload(updates: Sequence[Update], *, key: Signers = "ota", metadata_key: Signers = "",
            minor: int | None = None, timestamp: int = FIRST_BUILD_TIME,
            patch_level: str | None = None, partial: bool = False) -> bytes:
    """`metadata_key` is `key` unless it is given. None leaves a signature out."""
    keys = as_keys(key)
    metadata_keys = keys if metadata_key == "" else as_keys(metadata_key)
    is_delta = partial or any(update.old is not None for update in updates)
    blobs = bytearray()
    manifest = b"".join(field(13, update.message(blobs)) for update in updates)
    manifest += field(12, 7 * is_delta if minor is None else minor) + field(14, timestamp)
    manifest += field(16, 1) * partial + (field(18, patch_level.encode()) if patch_level else b"")
    if keys:
        manifest += field(4, len(blobs)) + field(5, len(signatures(keys, None)))
    metadata = struct.pack(">4sQQI", b"CrAU", 2, len(manifest),
                           len(signatures(metadata_keys, None))) + manifest
    return (metadata + signatures(metadata_keys, metadata) + blobs
            + signatures(keys, metadata + blobs))


def settings(values: Settings) -> bytes:
    return "".join(f"{key}={value}\n" for key, value in values.items() if value is not None).encode()


def sign_zip(archive: bytes, key: str | Key, *options: str) -> bytes:
    """A whole-file signature, as signapk -w makes it. `options` go to openssl cms."""
    signer, = as_keys(key)
    content = archive[:-2]
    block = tool("openssl", "cms", "-sign", "-binary", "-outform", "DER", "-signer",
                 signer.certificate, "-inkey", private_key(signer), *options,
                 "-in", write(harness.temp_dir() / "content", content))
    comment = b"signed\0" + block
    footer = struct.pack("<3H", len(block) + 6, 0xffff, len(comment) + 6)
    return content + footer[4:] + comment + footer


def package(body: bytes, *, key: str | Key | None = "ota", metadata: Settings | None = None,
            properties: Settings | None = None, omit: Sequence[str] = (), stored: bool = True,
            signing: Sequence[str] = ("-noattr", "-md", "sha256")) -> bytes:
    """An A/B OTA zip for roms.Rom. `metadata` and `properties` change keys; None removes one."""
    size = 24 + struct.unpack_from(">Q", body, 12)[0]
    entries = {
        METADATA: settings({"ota-type": "AB", "pre-device": "anvil",
                            "post-timestamp": FIRST_BUILD_TIME, **(metadata or {})}),
        "payload.bin": body,
        PROPERTIES: settings({"FILE_HASH": base64.b64encode(sha256(body)).decode(),
                              "FILE_SIZE": len(body),
                              "METADATA_HASH": base64.b64encode(sha256(body[:size])).decode(),
                              "METADATA_SIZE": size, **(properties or {})})}
    archive = zip_bytes({name: data for name, data in entries.items() if name not in omit},
                        stored=[""] if stored else [])
    return sign_zip(archive, key, *signing) if key else archive
