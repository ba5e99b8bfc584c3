#!/usr/bin/python3
"""Makes fixtures.zip, the signed APKs of tests/unit/test_signature.c, with throwaway keys.

Needs apksigner and openssl. Debian 12's apksigner writes neither RSA-PSS nor v3.1, so those blocks,
and the ones that are wrong on purpose, are put together here. Beside the APKs, the zip holds
NAME.sha256, the digest of each key's certificate, and an otacerts.zip.
"""

import hashlib
import io
import struct
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

Entries = Mapping[str, bytes]

SCRATCH = tempfile.TemporaryDirectory()
WORK = Path(SCRATCH.name)
ENTRIES = {"AndroidManifest.xml": b"the manifest " * 8, "classes.dex": b"the code",
           "assets/" + "a-name-that-is-folded-" * 4: b"an asset"}
V2, V3, V3_1 = 0x7109871A, 0xF05368C0, 0x1B93AD61
LINEAGE, ROTATION_API, FOR_PREVIEW = 0x3BA06F8C, 0x559F8B02, 0xC2A6B3BA
RSA, PSS_SHA256, PSS_SHA512 = 0x0103, 0x0101, 0x0102
ANY_API = 0x7FFFFFFF


def run(command: str, data: bytes = b"") -> bytes:
    return subprocess.run(command.split(), input=data, cwd=WORK, check=True,
                          capture_output=True).stdout


def make_key(name: str, options: str) -> None:
    run(f"openssl req -x509 -newkey {options} -nodes -days 10000 -subj /O=Acme/CN={name} "
        f"-keyout {name}.key -out {name}.pem")
    run(f"openssl pkcs8 -topk8 -nocrypt -in {name}.key -outform DER -out {name}.pk8")


def certificate(key: str) -> bytes:
    return run(f"openssl x509 -in {key}.pem -outform DER")


def pack(entries: Entries, deflate_all: bool = False) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in entries.items():
            deflate = deflate_all or not name.endswith(".dex")
            archive.writestr(zipfile.ZipInfo(name, (2009, 1, 1, 0, 0, 0)), content,
                             zipfile.ZIP_DEFLATED if deflate else zipfile.ZIP_STORED, 9)
    return out.getvalue()


def unpack(apk: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(apk)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def apksigner(schemes: str, keys: Sequence[str], options: str = "",
              entries: Entries = ENTRIES) -> bytes:
    (WORK / "in.apk").write_bytes(pack(entries))
    switches = " ".join(f"--v{n}-signing-enabled {str(n in schemes).lower()}" for n in "1234")
    signers = " --next-signer ".join(f"--key {key}.pk8 --cert {key}.pem --v1-signer-name CERT{i}"
                                     for i, key in enumerate(keys))
    run(f"apksigner sign --min-sdk-version {28 if schemes == '3' else 26} {switches} {options} "
        f"{signers} --out out.apk in.apk")
    return (WORK / "out.apk").read_bytes()


def u32(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *values)


def field(data: bytes) -> bytes:
    return u32(len(data)) + data


def fields(items: Sequence[bytes]) -> bytes:
    return field(b"".join(map(field, items)))


def sections() -> list[bytes]:
    apk = pack(ENTRIES)
    directory = int.from_bytes(apk[-6:-2], "little")
    return [apk[:directory], apk[directory:-22], apk[-22:]]


def hash_name(algorithm: int) -> str:
    return "sha512" if algorithm == PSS_SHA512 else "sha256"


def sign(key: str, data: bytes, algorithm: int = RSA) -> bytes:
    pss = "" if algorithm == RSA else "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:digest"
    return run(f"openssl dgst -{hash_name(algorithm)} {pss} -sign {key}.key", data)


def signer(key: str, apis: Sequence[int] = (), attributes: Sequence[bytes] = (),
           algorithm: int = RSA) -> bytes:
    name = hash_name(algorithm)
    chunks = [hashlib.new(name, b"\xa5" + field(part)).digest() for part in sections()]
    digest = hashlib.new(name, b"\x5a" + u32(len(chunks)) + b"".join(chunks)).digest()
    data = (fields([u32(algorithm) + field(digest)]) + fields([certificate(key)]) + u32(*apis)
            + fields(attributes))
    return (field(data) + u32(*apis) + fields([u32(algorithm) + field(sign(key, data, algorithm))])
            + field(run(f"openssl pkey -in {key}.key -pubout -outform DER")))


def lineage(*keys: str, forger: str | None = None) -> bytes:
    nodes = b""
    for older, key in zip([None, *keys], keys):
        data = field(certificate(key)) + u32(RSA if older else 0)
        signature = sign(forger or older, data) if older else b""
        nodes += field(field(data) + u32(0x17, RSA) + field(signature))
    return u32(LINEAGE, 1) + nodes


def with_block(*schemes: tuple[int, Sequence[bytes]]) -> bytes:
    values = [u32(scheme) + fields(signers) for scheme, signers in schemes]
    pairs = b"".join(struct.pack("<Q", len(value)) + value for value in values)
    size = struct.pack("<Q", len(pairs) + 24)
    entries, directory, end = sections()
    start = entries + size + pairs + size + b"APK Sig Block 42"
    return start + directory + end[:16] + u32(len(start)) + end[20:]


def signed_by_apksigner() -> Iterator[tuple[str, bytes]]:
    for key in ("rsa", "ec", "dsa"):
        yield f"v1-{key}", apksigner("1", [key])
        yield f"v2-{key}", apksigner("2", [key])
    yield "v3", apksigner("3", ["ec"])
    yield "v1v3", apksigner("13", ["rsa"])
    yield "v1v2v3", apksigner("123", ["rsa"])
    yield "v1-two-signers", apksigner("1", ["rsa", "ec"])
    yield "v2-two-signers", apksigner("2", ["rsa", "ec"])
    yield "v1-eleven-signers", apksigner("1", ["rsa"] * 11)
    run("apksigner rotate --out lineage --old-signer --key rsa.pk8 --cert rsa.pem "
        "--set-shared-uid false --new-signer --key ec.pk8 --cert ec.pem")
    yield "rotated", apksigner("23", ["rsa", "ec"], "--lineage lineage")
    yield "verity", apksigner("23", ["rsa"], "--verity-enabled true")
    large = b"".join(bytes([page % 251]) * 4099 for page in range(600))
    yield "verity-large", apksigner("23", ["rsa"], "--verity-enabled true",
                                    {**ENTRIES, "classes.dex": large})


def rezipped(signed: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    v1 = unpack(signed["v1-rsa"])
    manifest, signature_file = "META-INF/MANIFEST.MF", "META-INF/CERT0.SF"
    yield "unsigned", pack(ENTRIES)
    yield "v2-stripped", pack(unpack(signed["v1v2v3"]))
    yield "v3-stripped", pack(unpack(signed["v1v3"]))
    yield "v1-code-changed", pack({**v1, "classes.dex": b"other code"})
    yield "v1-manifest-changed", pack({**v1, "AndroidManifest.xml": b"another manifest"})
    yield "v1-code-added", pack({**v1, "classes2.dex": b"more code"})
    yield "v1-meta-added", pack({**v1, "META-INF/notes": b"notes", "folder/": b""})
    yield "v1-code-removed", pack({name: v1[name] for name in v1 if name != "classes.dex"})
    yield "v1-sf-changed", pack({**v1, signature_file: v1[signature_file] + b"\r\n"})
    yield "v1-mf-changed", pack({**v1, manifest: v1[manifest].replace(b"Digest: ", b"Digest: A")})
    yield "v1-mf-extended", pack({**v1, manifest: b"Built-By: acme\r\n" + v1[manifest]})
    yield "v1-lower-case", pack({name.replace("CERT0.RSA", "cert0.rsa"): v1[name] for name in v1})
    # Unlike apksigner, openssl writes signed attributes, and indefinite lengths when it streams.
    for name, options in (("ber", "-signer rsa.pem -inkey rsa.key -stream -nodetach"),
                          ("key-usage", "-signer cipher.pem -inkey cipher.key")):
        block = run(f"openssl cms -sign -binary -outform DER {options}", v1[signature_file])
        yield f"v1-{name}", pack({**v1, "META-INF/CERT0.RSA": block})


def put_together() -> Iterator[tuple[str, bytes]]:
    def v3(key: str, *attributes: bytes) -> tuple[int, list[bytes]]:
        return V3, [signer(key, (28, ANY_API), attributes)]

    def v3_1(*attributes: bytes) -> tuple[int, list[bytes]]:
        return V3_1, [signer("next", (34, ANY_API), [lineage("rsa", "next"), *attributes])]

    yield "pss-sha256", with_block((V2, [signer("rsa", algorithm=PSS_SHA256)]))
    yield "pss-sha512", with_block((V2, [signer("rsa", algorithm=PSS_SHA512)]))
    yield "v2-eleven-signers", with_block((V2, [signer("rsa")] * 11))
    yield "v2-many-signers", with_block((V2, [signer("rsa")] * 33))
    yield "v2-v3-stripped", with_block((V2, [signer("rsa", (), [u32(0xBEEFF00D, 3)])]))
    yield "v3-ranges", with_block((V3, [signer("rsa", (29, 31)), signer("next", (31, ANY_API))]))
    yield "v3.1", with_block(v3("rsa", u32(ROTATION_API, 34)), v3_1())
    yield "v3.1-preview", with_block(v3("rsa", u32(ROTATION_API, 34)), v3_1(u32(FOR_PREVIEW)))
    yield "v3.1-stripped", with_block(v3("rsa", u32(ROTATION_API, 34)))
    yield "v3.1-other-api", with_block(v3("rsa", u32(ROTATION_API, 33)), v3_1())
    yield "lineage-forged", with_block(v3("next", lineage("rsa", "next", forger="next")))
    yield "lineage-borrowed", with_block(v3("cipher", lineage("rsa", "next")))
    yield "lineage-loop", with_block(v3("rsa", lineage("rsa", "next", "rsa")))


def main() -> None:
    run("openssl dsaparam -out dsa.parameters 2048")
    keys = {"rsa": "rsa:2048", "next": "rsa:2048", "ec": "ec -pkeyopt ec_paramgen_curve:P-384",
            "dsa": "dsa:dsa.parameters", "cipher": "rsa:2048 -addext keyUsage=keyEncipherment"}
    for name, options in keys.items():
        make_key(name, options)
    apks = dict(signed_by_apksigner())
    apks |= dict(rezipped(apks)) | dict(put_together())
    files = {f"{name}.apk": apk for name, apk in apks.items()}
    files |= {f"{key}.sha256": hashlib.sha256(certificate(key)).hexdigest().encode() for key in keys}
    files["otacerts.zip"] = pack({"keys/": b"", "keys/rsa.x509.pem": (WORK / "rsa.pem").read_bytes(),
                                  "keys/ec.der": certificate("ec")})
    Path(__file__).with_name("fixtures.zip").write_bytes(pack(files, deflate_all=True))


if __name__ == "__main__":
    main()
