"""Writes AVB metadata as avbtool does, signed by openssl with throwaway keys."""

import hashlib
import struct
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tools import cached, tool, write

BLOCK = 4096
ALGORITHMS = {("sha256", 2048): 1, ("sha256", 4096): 2, ("sha512", 2048): 4, ("sha512", 4096): 5}


def pad(data: bytes, unit: int) -> bytes:
    return data + bytes(-len(data) % unit)


@dataclass(frozen=True)
class AvbKey:
    name: str
    bits: int = 2048

    @property
    def pem(self) -> Path:
        return cached("avb.pem", self, lambda out: tool("openssl", "genrsa", "-out", out, self.bits))

    @property
    def blob(self) -> bytes:
        """The public key, as in apex_pubkey."""
        return _blob(self)

    @property
    def sha1(self) -> str:
        return hashlib.sha1(self.blob).hexdigest()

    def sign(self, data: bytes, algorithm: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            return tool("openssl", "dgst", f"-{algorithm}", "-sign", self.pem,
                        write(Path(folder, "data"), data))


@cache
def _blob(key: AvbKey) -> bytes:
    modulus = int(tool("openssl", "rsa", "-in", key.pem, "-noout", "-modulus").split(b"=")[1], 16)
    size = key.bits // 8
    return (struct.pack(">II", key.bits, pow(-modulus, -1, 2**32)) + modulus.to_bytes(size, "big")
            + pow(2, 2 * key.bits, modulus).to_bytes(size, "big"))


def descriptor(tag: int, body: bytes) -> bytes:
    body = pad(body, 8)
    return struct.pack(">QQ", tag, len(body)) + body


def property_descriptor(key: str, value: str) -> bytes:
    return descriptor(0, struct.pack(">QQ", len(key), len(value)) + f"{key}\0{value}\0".encode())


def chain_descriptor(partition: str, location: int, blob: bytes) -> bytes:
    return descriptor(4, struct.pack(">III64x", location, len(partition), len(blob))
                      + partition.encode() + blob)


def _digest_fields(partition: str, algorithm: str, salt: bytes, digest: bytes) -> bytes:
    return (struct.pack(">32sIII64x", algorithm.encode(), len(partition), len(salt), len(digest))
            + partition.encode() + salt + digest)


def _hash(algorithm: str, data: bytes) -> bytes:
    if algorithm == "blake2b-256":
        return hashlib.blake2b(data, digest_size=32).digest()
    return hashlib.new(algorithm, data).digest()


def hashed(partition: str, data: bytes, *, salt: bytes = b"salt",
           algorithm: str = "sha256") -> tuple[bytes, bytes]:
    """The data and its hash descriptor."""
    return data, descriptor(2, struct.pack(">Q", len(data)) + _digest_fields(
        partition, algorithm, salt, _hash(algorithm, salt + data)))


def with_tree(partition: str, data: bytes, *, salt: bytes = b"salt", algorithm: str = "sha256",
              block: int = BLOCK) -> tuple[bytes, bytes]:
    """The data followed by its hash tree, and the descriptor of that."""
    level = data = pad(data, block)
    tree = b""
    while len(level) > block:
        level = pad(b"".join(pad(_hash(algorithm, salt + level[at:at + block]), 32)
                             for at in range(0, len(level), block)), block)
        tree = level + tree
    sizes = struct.pack(">IQQQII20x", 1, len(data), len(data), len(tree), block, block)
    return data + tree, descriptor(1, sizes + _digest_fields(
        partition, algorithm, salt, _hash(algorithm, salt + level)))


def root_digest(tree_descriptor: bytes) -> str:
    name, salt, size = struct.unpack_from(">III", tree_descriptor, 104)
    return tree_descriptor[180 + name + salt:][:size].hex()


def vbmeta(descriptors: Iterable[bytes], key: AvbKey | None, *, algorithm: str = "sha256",
           rollback: int = 0, location: int = 0, flags: int = 0, minor: int = 0,
           blob: bytes | None = None) -> bytes:
    """Without a key it is not signed. `blob` is stored in place of the key's public half."""
    listed = b"".join(descriptors)
    blob = blob or (key.blob if key else b"")
    auxiliary = pad(listed + blob, 64)
    hash_size, signature_size = (len(_hash(algorithm, b"")), key.bits // 8) if key else (0, 0)
    header = struct.pack(
        ">4sIIQQI11QII48s80x", b"AVB0", 1, minor, len(pad(bytes(hash_size + signature_size), 64)),
        len(auxiliary), ALGORITHMS[algorithm, key.bits] if key else 0, 0, hash_size, hash_size,
        signature_size, len(listed), len(blob), 0, 0, 0, len(listed), rollback, flags, location,
        b"tests")
    signed = header + auxiliary
    proof = _hash(algorithm, signed) + key.sign(signed, algorithm) if key else b""
    return header + pad(proof, 64) + auxiliary


def with_footer(image: bytes, metadata: bytes) -> bytes:
    footer = struct.pack(">4sIIQQQ28x", b"AVBf", 1, 0, len(image), len(pad(image, BLOCK)),
                         len(metadata))
    return pad(image, BLOCK) + pad(metadata, BLOCK) + footer.rjust(BLOCK, b"\0")


def flip(data: bytes, offset: int) -> bytes:
    changed = bytearray(data)
    changed[offset] ^= 1
    return bytes(changed)
