"""Makes what a device keeps in /data, in the forms of Settings.writeLPr and PackageCacher."""

import hashlib
import ssl
import struct
from collections.abc import Iterable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from signing import Key
from tools import write

SYSTEM, DEBUGGABLE, PERSISTENT_FLAG, UPDATED = 0x1, 0x2, 0x8, 0x80
NO_STRING = 0xffff


def digest(properties: dict[str, str]) -> str:
    """SystemProperties.digestOf"""
    lines = "".join(f"{key}={value}\n" for key, value in sorted(properties.items()))
    return hashlib.sha1(lines.encode()).hexdigest()


def cache_directory(fingerprint: str, api: int) -> str:
    """For a ROM of roms.py, whose partitions all have one fingerprint."""
    values = {"ro.build.fingerprint": fingerprint}
    if api in (29, 30):
        values |= {"persist.sys.isolated_storage": "true", "sys.isolated_storage_snapshot": ""}
    if api >= 33:
        values |= {f"ro.{name}.build.fingerprint": "" if name in ("odm", "oem") else fingerprint
                   for name in ("odm", "oem", "product", "system", "system_ext", "vendor")}
    return "1" if api <= 28 else digest(values)


def entry_name(path: str, api: int) -> str:
    """PackageCacher.getCacheKey, for a child of an app directory that is not privileged."""
    name = f"{path.rpartition('/')[2]}-{65 if api <= 27 else 16}"
    code = 0
    for character in path:
        code = (31 * code + ord(character)) % 2**32
    return f"{name}-{code - 2**32 * (code >= 2**31)}" if api >= 34 else name


def cache_entry(strings: Sequence[str | None]) -> bytes:
    """PackageParserCacheHelper.WriteHelper, around a package of one word."""
    pool = struct.pack("<i", len(strings))
    for text in strings:
        units = b"" if text is None else text.encode("utf-16le") + b"\0\0"
        pool += struct.pack("<i", len(units) // 2 - 1) + units + bytes(len(units) % 4)
    return struct.pack("<ii", 8, 0) + pool


def package(name: str, path: str, version: int = 1, flags: int = SYSTEM, *, key: str = "platform",
            **attributes: object) -> str:
    certificate = ssl.PEM_cert_to_DER_cert(Key(key).certificate.read_text()).hex()
    index = int(Key(key).digest[:3], 16)
    rest = " ".join(f'{attribute}="{value}"' for attribute, value in attributes.items())
    return (f'<package name="{name}" codePath="{path}" version="{version}" publicFlags="{flags}" '
            f'privateFlags="-2147483648" ft="11e8f7d4c00" {rest}><sigs count="1">'
            f'<cert index="{index}" key="{certificate}"/></sigs></package>')


def data_path(name: str) -> str:
    return f"/data/app/~~r4nd0m==/{name}-x=="


def updated(name: str, rom_path: str, version: int, flags: int = 0, *, rom_version: int = 1,
            **attributes: object) -> str:
    """An update in /data with the preinstalled copy that it hides."""
    return (package(name, data_path(name), version, SYSTEM | UPDATED | flags, **attributes)
            + f'<updated-package name="{name}" codePath="{rom_path}" version="{rom_version}"/>')


def packages_xml(fingerprint: str, api: int, packages: Iterable[str]) -> str:
    recorded = cache_directory(fingerprint, api) if api >= 33 else fingerprint
    build = f'buildFingerprint="{fingerprint}"' if api >= 34 else ""
    return ("<?xml version='1.0' encoding='utf-8' standalone='yes' ?>\n<packages>\n"
            f'<version sdkVersion="{api}" databaseVersion="3" fingerprint="{recorded}" {build}/>\n'
            + "\n".join(packages) + "\n</packages>\n")


def as_abx(text: str) -> bytes:
    """BinaryXmlSerializer, with every value a string, as xml2abx writes them."""
    pool: list[str] = []

    def string(value: str) -> bytes:
        return struct.pack(">H", len(value.encode())) + value.encode()

    def interned(value: str) -> bytes:
        if value in pool:
            return struct.pack(">H", pool.index(value))
        pool.append(value)
        return struct.pack(">H", NO_STRING) + string(value)

    def element(node: ElementTree.Element) -> bytes:
        data = b"\x32" + interned(node.tag)
        for name, value in node.attrib.items():
            data += b"\x2f" + interned(name) + string(value)
        return data + b"".join(map(element, node)) + b"\x33" + interned(node.tag)

    return b"ABX\0\x10" + element(ElementTree.fromstring(text.encode())) + b"\x11"


def install(data: Path, name: str, apk: Path) -> Path:
    """Puts an APK where `updated` says that it is."""
    return write(data / data_path(name).removeprefix("/data/") / "base.apk", apk)
