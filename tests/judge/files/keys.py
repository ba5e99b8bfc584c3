"""Throwaway RSA keys that follow from their names, so that none is stored.

They are short, and anyone can derive them. They are fit for nothing but made-up ROMs.
"""

import hashlib
import itertools
import math
from dataclasses import dataclass
from functools import cache

BITS = 1024
EXPONENT = 65537
SMALL_FACTORS = math.factorial(2000)
INTEGER, BIT_STRING, OCTET_STRING, OID, UTF8, TIME = 0x02, 0x03, 0x04, 0x06, 0x0C, 0x17
SEQUENCE, SET, CONTEXT_0 = 0x30, 0x31, 0xA0


def der(tag: int, *parts: bytes) -> bytes:
    body = b"".join(parts)
    size = len(body).to_bytes((len(body).bit_length() + 7) // 8 or 1, "big")
    return bytes([tag] if len(body) < 0x80 else [tag, 0x80 | len(size)]) + size + body


def integer(number: int) -> bytes:
    return der(INTEGER, number.to_bytes(number.bit_length() // 8 + 1, "big"))


def oid(encoded: str) -> bytes:
    return der(OID, bytes.fromhex(encoded))


RSA, SHA256_WITH_RSA, SHA256 = (der(SEQUENCE, oid(encoded), b"\x05\0") for encoded in (
    "2a864886f70d010101", "2a864886f70d01010b", "608648016503040201"))
COMMON_NAME, PKCS7_DATA, PKCS7_SIGNED = map(oid, (
    "550403", "2a864886f70d010701", "2a864886f70d010702"))


def prime(seed: str) -> int:
    start = int.from_bytes(hashlib.shake_128(seed.encode()).digest(BITS // 16), "big")
    return next(number for number in itertools.count(start | 3 << (BITS // 2 - 2) | 1, 2)
                if math.gcd(number, SMALL_FACTORS % number) == 1 and number % EXPONENT != 1
                and all(pow(base, number - 1, number) == 1 for base in (2, 3)))


@dataclass(frozen=True)
class Key:
    name: str
    p: int
    q: int

    def sign(self, message: bytes) -> bytes:
        """RSASSA-PKCS1-v1_5 with SHA-256."""
        info = der(SEQUENCE, SHA256, der(OCTET_STRING, hashlib.sha256(message).digest()))
        padded = int.from_bytes(b"\1" + (b"\0" + info).rjust(BITS // 8 - 2, b"\xff"), "big")
        low, high = (pow(padded, pow(EXPONENT, -1, n - 1), n) for n in (self.q, self.p))
        result = low + self.q * ((high - low) * pow(self.q, -1, self.p) % self.p)
        return result.to_bytes(BITS // 8, "big")

    def subject(self) -> bytes:
        return der(SEQUENCE, der(SET, der(SEQUENCE, COMMON_NAME, der(UTF8, self.name.encode()))))

    def public_key(self) -> bytes:
        numbers = der(SEQUENCE, integer(self.p * self.q), integer(EXPONENT))
        return der(SEQUENCE, RSA, der(BIT_STRING, b"\0", numbers))


@cache
def key(name: str) -> Key:
    return Key(name, prime(f"{name} p"), prime(f"{name} q"))


@cache
def certificate(name: str) -> bytes:
    own = key(name)
    validity = der(SEQUENCE, der(TIME, b"080101000000Z"), der(TIME, b"490101000000Z"))
    body = der(SEQUENCE, der(CONTEXT_0, integer(2)), integer(1), SHA256_WITH_RSA, own.subject(),
               validity, own.subject(), own.public_key())
    return der(SEQUENCE, body, SHA256_WITH_RSA, der(BIT_STRING, b"\0", own.sign(body)))


def certificate_digest(name: str) -> str:
    return hashlib.sha256(certificate(name)).hexdigest()


def pkcs7(name: str, message: bytes) -> bytes:
    """The signature block file of a signed JAR."""
    signer = der(SEQUENCE, integer(1), der(SEQUENCE, key(name).subject(), integer(1)), SHA256, RSA,
                 der(OCTET_STRING, key(name).sign(message)))
    signed = der(SEQUENCE, integer(1), der(SET, SHA256), der(SEQUENCE, PKCS7_DATA),
                 der(CONTEXT_0, certificate(name)), der(SET, signer))
    return der(SEQUENCE, PKCS7_SIGNED, der(CONTEXT_0, signed))
