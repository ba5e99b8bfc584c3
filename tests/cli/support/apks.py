"""Makes APKs with Debian's aapt2, zipalign and apksigner.

    make_apk(manifest("com.example.a", application='android:persistent="true"'))
    make_apk(text, key="new", rotated_from=["old"])
    make_apk(text, key=None, resources={"values/bools.xml": '<resources>...</resources>'})
"""

import io
import struct
import time
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from signing import Key, as_keys, sign
from tools import STAMP, cached, tool, write

DEBIAN_FRAMEWORK = Path("/usr/share/android-framework-res/framework-res.apk")
XMLNS = 'xmlns:android="http://schemas.android.com/apk/res/android"'
# An install checks that an app with code has a classes.dex, but looks no deeper.
DEX_MAGIC = b"dex\n035\0"

# Debian's framework-res.apk is Android 10's. Later attributes are linked from a second package.
LATER_ATTRIBUTES = {
    "resourcesMap": (0x01010609, "reference"),
    "sdkVersion": (0x01010610, "integer"),
    "minExtensionVersion": (0x01010611, "integer"),
    "sharedUserMaxSdkVersion": (0x0101064d, "integer"),
    "requiredSplitTypes": (0x0101064e, "string"),
    "splitTypes": (0x0101064f, "string"),
    "featureFlag": (0x0101068c, "string"),
}

# A cached APK is made again when the code that made it changes.
_MAKERS = [Path(__file__).with_name(name).read_text() for name in ("apks.py", "signing.py")]

Files = Mapping[str, str | bytes]


def manifest(package: str, *, version: int = 1, min_sdk: int | str = 26, target_sdk: int | str = 34,
             attributes: str = "", body: str = "", application: str = "",
             components: str = "") -> str:
    """`attributes` and `body` go into <manifest>, `application` and `components` into its child."""
    return f"""<manifest {XMLNS} package="{package}" android:versionCode="{version}" {attributes}>
    <uses-sdk android:minSdkVersion="{min_sdk}" android:targetSdkVersion="{target_sdk}"/>
    {body}
    <application {application}>{components}</application>
</manifest>
"""


def _link(out: Path, text: str, resources: Files, options: Sequence[object]) -> None:
    compiled = []
    if resources:
        for name, content in resources.items():
            write(out.parent / "res" / name, content)
        compiled = [out.parent / "res.zip"]
        tool("aapt2", "compile", "--dir", out.parent / "res", "-o", *compiled)
    tool("aapt2", "link", "--manifest", write(out.parent / "AndroidManifest.xml", text),
         "--warn-manifest-validation", "--no-resource-removal", "--no-resource-deduping",
         *options, "-o", out, *compiled)


def _framework() -> Path:
    """Without its translations, which aapt2 would spend most of each call in loading."""
    return cached("framework.apk", DEBIAN_FRAMEWORK.stat().st_mtime,
                  lambda out: tool("aapt2", "optimize", "-c", "en", "-o", out, DEBIAN_FRAMEWORK))


def _later_attributes() -> Path:
    table = "".join(f'<attr name="{name}" format="{kind}"/>'
                    f'<public type="attr" name="{name}" id="{number:#010x}"/>'
                    for name, (number, kind) in LATER_ATTRIBUTES.items())
    resources = {"values/attrs.xml": f"<resources>{table}</resources>"}
    return cached("attributes.apk", table,
                  lambda out: _link(out, '<manifest package="android"/>', resources, []))


def zip_bytes(entries: Files, stored: Sequence[str] = ()) -> bytes:
    """A zip with the 2009 stamp. Entries whose names end in one of `stored` are not deflated."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in entries.items():
            method = zipfile.ZIP_STORED if name.endswith(tuple(stored)) else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name, time.gmtime(STAMP)[:6]), content, method)
    return buffer.getvalue()


def read_entries(apk: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(apk) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_apk(out: Path, text: str, *, key: str | Key | Sequence[str | Key] | None = "platform",
              schemes: Sequence[str] = ("v2", "v3"), rotated_from: Sequence[str | Key] = (),
              capabilities: Mapping[str, bool] | None = None, resources: Files | None = None,
              entries: Mapping[str, str | bytes | None] | None = None,
              stored: Sequence[str] = (".arsc", ".so"), link_options: Sequence[str] = ()) -> None:
    """Builds an APK from the text of its manifest. Leaves scratch files beside `out`.

    key           a key or its name, several for several signers (not with v3), or None: unsigned
    schemes       any of "v1", "v2" and "v3"
    rotated_from  the earlier keys of a v3 lineage, oldest first
    capabilities  what those keep, in apksigner's words: {"shared-uid": False, "rollback": True}
    resources     files of the res/ folder, such as "values-v30/bools.xml"
    entries       further zip entries, which may replace the usual ones; None removes one
    stored        the endings of the entries that are not deflated
    link_options  further options of `aapt2 link`
    """
    linked, packed, aligned = (out.with_suffix(f".{step}") for step in ("link", "pack", "align"))
    _link(linked, text, resources or {},
          ["-I", _framework(), "-I", _later_attributes(), *link_options])
    contents = {**read_entries(linked), "classes.dex": DEX_MAGIC, **(entries or {})}
    packed.write_bytes(zip_bytes({name: content for name, content in contents.items()
                                  if content is not None}, stored))
    tool("zipalign", "-f", "-p", 4, packed, aligned if key else out)
    if key:
        sign(aligned, out, as_keys(key), schemes, as_keys(rotated_from), capabilities)


def make_apk(text: str, **options: object) -> Path:
    """As write_apk, but returns a file in the cache: copy it before changing it."""
    keys = as_keys(options.get("key", "platform")) + as_keys(options.get("rotated_from"))
    recipe = (_MAKERS, text, sorted(options.items()), [key.digest for key in keys])
    return cached("app.apk", recipe, lambda out: write_apk(out, text, **options))


def tamper(apk: Path, entry: str, content: bytes) -> bytes:
    """The APK with a stored entry overwritten after signing. It is still a sound zip."""
    data = bytearray(apk.read_bytes())
    with zipfile.ZipFile(apk) as archive:
        info = archive.getinfo(entry)
        directory = archive.start_dir
    if info.compress_type != zipfile.ZIP_STORED or info.file_size != len(content):
        raise ValueError(f"{entry} must be stored, and {len(content)} bytes long")
    name_length, extra_length = struct.unpack_from("<HH", data, info.header_offset + 26)
    start = info.header_offset + 30 + name_length + extra_length
    data[start:start + len(content)] = content
    old_crc, new_crc = (struct.pack("<I", crc) for crc in (info.CRC, zipfile.crc32(content)))
    for header in (info.header_offset, directory):
        position = data.index(old_crc, header)
        data[position:position + len(new_crc)] = new_crc
    return bytes(data)
