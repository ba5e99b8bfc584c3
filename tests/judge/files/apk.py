"""Writes an aligned zip, and signs it with the schemes v1, v2, v3 and v3.1."""

import base64
import hashlib
import io
import struct
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from files.keys import certificate, key, pkcs7

V2_BLOCK, V3_BLOCK, V31_BLOCK = 0x7109871A, 0xF05368C0, 0x1B93AD61
STRIPPING_PROTECTION, LINEAGE, ROTATION_MIN_SDK = 0xBEEFF00D, 0x3BA06F8C, 0x559F8B02
RSA_PKCS1_SHA256 = 0x0103
DIGEST_CHUNK = 1 << 20
MAX_SDK = 0x7FFFFFFF
END_RECORD_SIZE, LOCAL_HEADER_SIZE = 22, 30
# What a former key may still do: see the flags of SigningDetails.CertCapabilities.
INSTALLED_DATA, SHARED_USER, PERMISSION, ROLLBACK, AUTH = 1, 2, 4, 8, 16
USUAL_CAPABILITIES = INSTALLED_DATA | SHARED_USER | PERMISSION | AUTH

Scheme = Literal["v1", "v2", "v3", "v3.1"]
Damage = Literal["content", "signature", "stripped"]


@dataclass(frozen=True)
class Signing:
    """With ancestors, the oldest signs the older schemes, and the newest scheme has the lineage."""

    signers: tuple[str, ...] = ("release",)
    schemes: tuple[Scheme, ...] = ("v2", "v3")
    ancestors: tuple[str, ...] = ()
    capabilities: int = USUAL_CAPABILITIES
    damage: Damage | None = None  # "stripped" takes the newest scheme's block away.

    def original_signers(self) -> tuple[str, ...]:
        return self.ancestors[:1] or self.signers


def sized(*parts: bytes) -> bytes:
    body = b"".join(parts)
    return struct.pack("<I", len(body)) + body


def word(*numbers: int) -> bytes:
    return struct.pack(f"<{len(numbers)}I", *numbers)


def archive(entries: Mapping[str, bytes]) -> bytes:
    """Resources and native libraries are stored and aligned, as a build leaves them."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as writer:
        for name, content in entries.items():
            info = zipfile.ZipInfo(name, (2009, 1, 1, 0, 0, 0))
            if alignment := {"arsc": 4, "dex": 4, "so": 16384}.get(name.rpartition(".")[2]):
                padding = -(out.tell() + LOCAL_HEADER_SIZE + len(name) + 6) % alignment
                info.extra = struct.pack("<HHH", 0xD935, padding + 2, alignment) + bytes(padding)
            else:
                info.compress_type = zipfile.ZIP_DEFLATED
            writer.writestr(info, content)
            info.extra = b""
    return out.getvalue()


def jar_signature(entries: Mapping[str, bytes], signing: Signing) -> dict[str, bytes]:
    def digest(content: bytes) -> bytes:
        return base64.b64encode(hashlib.sha256(content).digest())

    def section(name: str, content: bytes) -> bytes:
        return b"Name: %s\r\nSHA-256-Digest: %s\r\n\r\n" % (name.encode(), digest(content))

    sections = {name: section(name, content) for name, content in sorted(entries.items())}
    manifest = b"Manifest-Version: 1.0\r\n\r\n" + b"".join(sections.values())
    newer = b", ".join(b"%d" % number for number in (2, 3) if f"v{number}" in signing.schemes)
    summary = (b"Signature-Version: 1.0\r\nSHA-256-Digest-Manifest: %s\r\n" % digest(manifest)
               + (b"X-Android-APK-Signed: %s\r\n" % newer if newer else b"") + b"\r\n"
               + b"".join(section(*pair) for pair in sections.items()))
    files = {"META-INF/MANIFEST.MF": manifest}
    for number, name in enumerate(signing.original_signers()):
        files[f"META-INF/CERT{number}.SF"] = summary
        files[f"META-INF/CERT{number}.RSA"] = pkcs7(name, signed_part(summary, signing))
    return files


def signed_part(message: bytes, signing: Signing) -> bytes:
    return message + b"?" if signing.damage == "signature" else message


def content_digest(*sections: bytes) -> bytes:
    chunks = [section[at:at + DIGEST_CHUNK] for section in sections
              for at in range(0, len(section), DIGEST_CHUNK)]
    digests = (hashlib.sha256(b"\xa5" + sized(each)).digest() for each in chunks)
    return hashlib.sha256(b"\x5a" + word(len(chunks)) + b"".join(digests)).digest()


def lineage(signing: Signing) -> bytes:
    names, levels = [*signing.ancestors, signing.signers[0]], []
    for index, name in enumerate(names):
        last = index == len(names) - 1
        signed = sized(certificate(name)) + word(RSA_PKCS1_SHA256 if index else 0)
        levels.append(sized(
            sized(signed),
            word(USUAL_CAPABILITIES, 0) if last else word(signing.capabilities, RSA_PKCS1_SHA256),
            sized(key(names[index - 1]).sign(signed) if index else b"")))
    return sized(word(LINEAGE, 1), *levels)


def blocks(digest: bytes, signing: Signing) -> list[tuple[int, bytes]]:
    """The id and value of each scheme's block, oldest first."""
    def signer(name: str, levels: bytes = b"", attributes: bytes = b"") -> bytes:
        signed = (sized(sized(word(RSA_PKCS1_SHA256), sized(digest)))
                  + sized(sized(certificate(name))) + levels + sized(attributes))
        signature = sized(word(RSA_PKCS1_SHA256), sized(key(name).sign(signed_part(signed, signing))))
        return sized(sized(signed), levels, sized(signature), sized(key(name).public_key()))

    found = []
    history = lineage(signing) if signing.ancestors else b""
    if "v2" in signing.schemes:
        protection = sized(word(STRIPPING_PROTECTION, 3)) if "v3" in signing.schemes else b""
        found.append((V2_BLOCK, sized(*(signer(name, attributes=protection)
                                        for name in signing.original_signers()))))
    if "v3.1" in signing.schemes:
        found.append((V3_BLOCK, sized(signer(signing.original_signers()[0], word(24, 32),
                                             sized(word(ROTATION_MIN_SDK, 33))))))
        found.append((V31_BLOCK, sized(signer(signing.signers[0], word(33, MAX_SDK), history))))
    elif "v3" in signing.schemes:
        found.append((V3_BLOCK, sized(signer(signing.signers[0], word(24, MAX_SDK), history))))
    return found


def write(entries: Mapping[str, bytes], signing: Signing) -> bytes:
    """The damage "content" is an entry that is added after the signing."""
    signed = {**entries, **(jar_signature(entries, signing) if "v1" in signing.schemes else {})}

    def sections(data: bytes) -> tuple[bytes, bytes, bytes]:
        start = struct.unpack_from("<I", data, len(data) - 6)[0]
        return data[:start], data[start:-END_RECORD_SIZE], data[-END_RECORD_SIZE:]

    body, directory, end = sections(archive(signed))
    found = blocks(content_digest(body, directory, end), signing)
    if signing.damage == "content":
        body, directory, end = sections(archive(signed | {"assets/late.txt": b"late"}))
    pairs = b"".join(struct.pack("<QI", len(value) + 4, block) + value for block, value in
                     (found[:-1] if signing.damage == "stripped" else found))
    size = struct.pack("<Q", len(pairs) + 24)
    body += size + pairs + size + b"APK Sig Block 42" if pairs else b""
    return body + directory + end[:16] + word(len(body)) + end[20:]
