"""Throwaway keys, and signing with Debian's apksigner."""

import hashlib
import itertools
import os
import ssl
import subprocess
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tools import cached, tool

APKSIGNER_JAR = "/usr/share/java/apksigner.jar"
SCHEMES = ("v1", "v2", "v3", "v4")
KEY_OPTIONS = {"rsa": ("rsa:2048",), "ec": ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")}

_loop = threading.local()


@dataclass(frozen=True)
class Key:
    """A key is made when it is first used, and stays the same until build/ is removed."""

    name: str
    algorithm: str = "rsa"
    subject: str | None = None

    def _generate(self, folder: Path) -> None:
        folder.mkdir()
        tool("openssl", "req", "-x509", "-newkey", *KEY_OPTIONS[self.algorithm], "-nodes", "-utf8",
             "-days", 10000, "-subj", self.subject or f"/O=Acme/CN={self.name}",
             "-keyout", "key.pem", "-out", "x509.pem", cwd=folder)
        tool("openssl", "pkcs8", "-topk8", "-nocrypt", "-in", "key.pem", "-outform", "DER",
             "-out", "key.pk8", cwd=folder)

    @property
    def certificate(self) -> Path:
        """In PEM form."""
        return cached("key", self, self._generate) / "x509.pem"

    @property
    def digest(self) -> str:
        """The SHA-256 of the certificate, by which reports name a signer."""
        return hashlib.sha256(ssl.PEM_cert_to_DER_cert(self.certificate.read_text())).hexdigest()

    def arguments(self) -> list[object]:
        return ["--key", self.certificate.with_name("key.pk8"), "--cert", self.certificate]


def as_keys(keys: str | Key | Sequence[str | Key] | None) -> list[Key]:
    """A bare name means the RSA key of that name."""
    listed = [keys] if isinstance(keys, (str, Key)) else keys or []
    return [Key(key) if isinstance(key, str) else key for key in listed]


def _start_loop() -> subprocess.Popen[str]:
    source = Path(__file__).with_name("ApkSignerLoop.java")
    classes = cached("classes", source.read_text(),
                     lambda out: tool("javac", "-cp", APKSIGNER_JAR, "-d", out, source))
    return subprocess.Popen(["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC",
                             "-XX:-UsePerfData", "-cp", f"{APKSIGNER_JAR}:{classes}", source.stem],
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            encoding="utf-8", errors="replace")


def apksigner(*arguments: object) -> str:
    """Runs apksigner in this thread's JVM and returns what it printed. Paths must be absolute."""
    if getattr(_loop, "owner", None) != os.getpid():
        _loop.process, _loop.owner = _start_loop(), os.getpid()
    command = "\t".join(map(str, arguments))
    print(command, file=_loop.process.stdin, flush=True)
    printed = ""
    for line in _loop.process.stdout:
        if line == "done\n":
            return printed
        printed += line
    _loop.owner = None
    _loop.process.communicate()
    raise RuntimeError(f"apksigner {command}\n{printed}")


def write_lineage(path: Path, keys: Sequence[Key], capabilities: Mapping[str, bool]) -> None:
    granted = [word for name, value in capabilities.items()
               for word in (f"--set-{name}", str(value).lower())]
    for step, (old, new) in enumerate(itertools.pairwise(keys)):
        apksigner("rotate", *(["--in", path] if step else []), "--out", path,
                  "--old-signer", *old.arguments(), *granted, "--new-signer", *new.arguments())


def sign(unsigned: Path, signed: Path, keys: Sequence[Key], schemes: Sequence[str],
         ancestors: Sequence[Key] = (), capabilities: Mapping[str, bool] | None = None) -> None:
    """With ancestors, the oldest signs v1 and v2, and v3 carries the lineage down to keys[0]."""
    # Given a level, apksigner does not read the manifest, which may be broken on purpose.
    arguments: list[object] = ["--min-sdk-version", 26 if {"v1", "v2"} & set(schemes) else 28]
    for scheme in SCHEMES:
        arguments += [f"--{scheme}-signing-enabled", str(scheme in schemes).lower()]
    if ancestors:
        lineage = signed.with_suffix(".lineage")
        write_lineage(lineage, [*ancestors, keys[0]], capabilities or {})
        arguments += ["--lineage", lineage]
    for index, key in enumerate([*ancestors[:1], *keys]):
        arguments += ["--next-signer"] * (index > 0) + key.arguments()
        arguments += ["--v1-signer-name", f"CERT{index or ''}"]
    apksigner("sign", *arguments, "--out", signed, unsigned)
