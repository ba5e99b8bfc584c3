"""Builds APEXes that a device would accept, and ones with a chosen flaw.

    rom.write("/system/apex/a.apex", Apex("com.acme.a", {"etc/file": "1"}).build())
"""

import io
import struct
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import avb
from apks import make_apk, manifest, read_entries
from containers import field as protobuf
from images import pack_ext4
from signing import as_keys, sign
from tools import cached, tool, write

PAYLOAD = "apex_payload.img"
PAYLOAD_KEY = avb.AvbKey("payload")
Entries = Mapping[str, bytes | None]


def aligned_zip(entries: Entries, alignment: int) -> bytes:
    """All but the manifest is stored. The padding is the extra field that apksigner keeps."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in entries.items():
            info = zipfile.ZipInfo(name)
            padding = -(buffer.tell() + 30 + len(name) + 6) % alignment
            info.extra = struct.pack("<HHH", 0xd935, 2 + padding, alignment) + bytes(padding)
            if content is not None:
                archive.writestr(info, content, zipfile.ZIP_DEFLATED if name in (
                    "AndroidManifest.xml", "original_apex") else zipfile.ZIP_STORED)
    return buffer.getvalue()


@dataclass(frozen=True)
class Apex:
    name: str
    files: Mapping[str, str | bytes | Path] = field(default_factory=dict)
    version: int = 1
    more_manifest: bytes = b""  # further fields of apex_manifest.pb
    payload_key: avb.AvbKey | None = PAYLOAD_KEY
    container_key: str | None = "apex"
    container_manifest: str | None = None
    schemes: Sequence[str] = ("v2", "v3")
    erofs: bool = False
    alignment: int = 4096

    def manifest(self) -> bytes:
        return protobuf(1, self.name.encode()) + protobuf(2, self.version) + self.more_manifest

    def filesystem(self) -> bytes:
        files = {"apex_manifest.pb": self.manifest(), **{
            path: content.read_bytes() if isinstance(content, Path) else content
            for path, content in self.files.items()}}

        def pack(out: Path) -> None:
            for path, content in files.items():
                write(out.parent / "tree" / path, content)
            if self.erofs:
                tool("mkfs.erofs", out, out.parent / "tree")
            else:
                pack_ext4(out.parent / "tree", out)

        return cached("payload.img", (files, self.erofs), pack).read_bytes()

    def payload(self, change: Callable[[bytes], bytes] = bytes) -> bytes:
        """`change` alters the image after it was hashed."""
        image, descriptor = avb.with_tree("", self.filesystem())
        return avb.with_footer(change(image), avb.vbmeta([descriptor], self.payload_key))

    def _container(self, entries: Entries) -> bytes:
        text = self.container_manifest or manifest(self.name, min_sdk=29, target_sdk=29)
        packed = aligned_zip({
            **read_entries(make_apk(text, key=None)), "classes.dex": None,
            "apex_manifest.pb": self.manifest(),
            "apex_pubkey": (self.payload_key or PAYLOAD_KEY).blob, **entries}, self.alignment)
        keys = as_keys(self.container_key)
        if not keys:
            return packed
        return cached("signed.apex", (packed, keys[0].digest, self.schemes), lambda out: sign(
            write(out.with_suffix(".zip"), packed), out, keys, self.schemes)).read_bytes()

    def build(self, entries: Entries | None = None) -> bytes:
        """`entries` replace those of the zip before it is signed; None removes one."""
        return self._container({PAYLOAD: self.payload(), **(entries or {})})

    def compress(self, entries: Entries | None = None) -> bytes:
        digest = avb.root_digest(avb.with_tree("", self.filesystem())[1])
        return self._container({
            "apex_manifest.pb": self.manifest() + protobuf(12, protobuf(1, digest.encode())),
            "original_apex": self.build(), **(entries or {})})
