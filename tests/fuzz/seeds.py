"""Writes seeds into FOLDER/TARGET/: the sample ROM, in pieces and in every form.

They are kept small, so that most mutations meet metadata and not the content of a file.
"""

import random
import re
import struct
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli/support"))

import avb
import block_samples
import containers
import dex
import harness
import images
import packing
from apexes import Apex
from apks import make_apk, read_entries, zip_bytes
from cases import aconfig
from roms import SOURCES
from signing import Key
from tools import ROOT, tool, write

Seeds = Iterator[tuple[str, Iterable[bytes | Path]]]

KIOSK = SOURCES / "build-1/product/priv-app/Kiosk/Kiosk.apk/AndroidManifest.xml"
RESOURCES = {
    "values/values.xml": '<resources><bool name="stay">@bool/always</bool>'
                         '<bool name="always">true</bool><string name="label">Kiosk</string>'
                         "</resources>",
    "values-v30/values.xml": '<resources><bool name="stay">false</bool></resources>',
    "values-de/values.xml": '<resources><string name="label">Bude</string></resources>',
}
PROPERTIES = b"ro.vendor.build.version.sdk=34\n"
EROFS_COMPATIBLE_FEATURES = 1024 + 8


def apk_seeds() -> Seeds:
    """The kiosk, also with the resources and signatures that the samples do not show."""
    text = KIOSK.read_text().replace('persistent="true"',
                                     'persistent="@bool/stay" android:label="@string/label"')
    elliptic = Key("elliptic", "ec")
    apks = [make_apk(text, resources=RESOURCES, **options) for options in (
        {"schemes": ["v1"]},
        {"schemes": ["v1", "v2"], "key": ["apps", elliptic]},
        {"key": elliptic, "rotated_from": ["apps"]},
        {"key": None, "link_options": ["--enable-sparse-encoding"]},
        {"key": None, "stored": ("",), "entries": {"lib/arm64-v8a/liba.so": b"\x7fELF"}})]
    apks += sorted(harness.SAMPLES.glob("updates/*.apk"))
    entries = [entry for apk in apks for entry in read_entries(apk).items()]
    for target in ("apk", "signature", "lineage", "zip"):
        yield target, apks
    for target, part in (("binary_xml", "Manifest.xml"), ("resource_table", ".arsc"),
                         ("jar", "META-INF/")):
        yield target, [content for name, content in entries if part in name]


def small_tree() -> Path:
    """A vendor partition with a file of each shape that a filesystem stores in its own way."""
    text = b"".join(b"line %d of some text\n" % (number * number % 97) for number in range(900))
    tree = packing.folder_of(harness.temp_dir() / "vendor", {
        "build.prop": PROPERTIES, "etc/selinux/empty": b"", "app/text": text,
        "holes": (b"x" + bytes(2 * images.BLOCK)) * 6})
    (tree / "short-link").symlink_to("app/text")
    (tree / "long-link").symlink_to("/" + "far/" * 40)
    return tree


def ext4_image(tree: Path, scratch: Path, features: str) -> bytes:
    scratch.unlink(missing_ok=True)
    tool("mke2fs", "-qF", "-b", 1024, "-I", 256, "-N", 24, "-O", images.EXT4_FEATURES,
         "-O", features, "-d", tree, scratch, 72)
    return scratch.read_bytes()


def f2fs_images(tree: Path, scratch: Path) -> Iterator[bytes]:
    yield packing.sparse(images.pack_f2fs(tree, scratch).read_bytes())
    tool("mkfs.f2fs", "-q", "-f", "-O", "extra_attr,compression", scratch)
    tool("sload.f2fs", "-f", tree, scratch)
    image = bytearray(scratch.read_bytes())
    block_samples.compress_f2fs_file(image, image.index(b"\4\0\0\0text\0") - 88)
    yield packing.sparse(bytes(image))


def verified_images(vendor: bytes) -> dict[str, bytes]:
    """A chain without signatures, which would stop every mutation."""
    image, tree = avb.with_tree("vendor", vendor)
    boot, digest = avb.hashed("boot", b"ANDROID!")
    chain = avb.chain_descriptor("vbmeta_vendor", 1, avb.AvbKey("root").blob)
    return {"vbmeta.img": avb.vbmeta([chain, digest], None),
            "vbmeta_vendor.img": avb.vbmeta([tree], None),
            "boot.img": avb.with_footer(boot, avb.vbmeta([digest], None)),
            "vendor.img": avb.with_footer(image, avb.vbmeta([tree], None))}


def patch_seeds() -> Seeds:
    """A bsdiff patch whose streams are not compressed, so that mutations meet its numbers."""
    def stored_brotli(data: bytes) -> bytes:
        return ((len(data) - 1) << 4 | 1 << 20).to_bytes(3, "little") + data + b"\3"

    old = b"0123456789abcdef"
    control, difference, extra = map(stored_brotli, (struct.pack("<6q", 8, 4, 2, 4, 0, 0),
                                                     bytes(12), b"more"))
    header = b"BSDF2\2\2\2" + struct.pack("<3q", len(control), len(difference), 16)
    yield "patch", [struct.pack("<H", len(old)) + old + header + control + difference + extra]


def image_seeds() -> Seeds:
    tree, scratch = small_tree(), harness.temp_dir() / "scratch"
    ext4 = [ext4_image(tree, scratch, features) for features in
            ("extent", "^extent", "inline_data", "64bit,meta_bg,flex_bg", "metadata_csum")]
    # Without the flag that announces a checksum, which covers most of the metadata.
    erofs = [block_samples.patched(images.pack_erofs(tree, scratch, options=options).read_bytes(),
                                   EROFS_COMPATIBLE_FEATURES, b"\2")
             for options in (["-zlz4hc"], [], ["-zlz4hc", "-C16384"], ["-zlz4", "-Eztailpacking"],
                             ["-zlz4", "-Elegacy-compress"], ["--chunksize=4096"],
                             ["--chunksize=8192", "-Eforce-chunk-indexes,force-inode-extended"])]
    image = erofs[0]
    transfer_list, blocks = containers.block_ota(image)
    files = {"vendor/build.prop": PROPERTIES, "vendor/etc/selinux/empty": b""}
    apex = zip_bytes({"apex_manifest.pb": containers.field(1, b"a.b"), "apex_payload.img": image},
                     stored=[""])
    archives = [files, {"vendor.img": image},
                {"VENDOR/build.prop": PROPERTIES, "META/misc_info.txt": b""},
                {"vendor.transfer.list": transfer_list.encode(), "vendor.new.dat": blocks},
                files | {"vendor/apex/a.apex": apex},
                files | {"vendor/apex/a.capex": packing.capex_bytes(apex)},
                {f"vendor.img_sparsechunk.{number}": packing.sparse(image) for number in (0, 1)}]
    forms: dict[str, Sequence[bytes | Path]] = {
        "ext4": ext4,
        "erofs": erofs,
        "f2fs": list(f2fs_images(tree, scratch)),
        "sparse": [packing.sparse(image), packing.sparse(ext4[0])],
        "super": [containers.super_image({"vendor_a": image, "vendor_b": b""})],
        "gpt": [images.pack_gpt("vendor", image, scratch).read_bytes()],
        "payload": [containers.payload({"vendor": image}, kinds=[kind], operation_size=8192)
                    for kind in containers.ENCODERS],
        "zip_volume": [zip_bytes(each, stored=[".img", ".dat"]) for each in archives]
                      + [images.pack_zip(tree, scratch.with_suffix(".zip"), options=["-fz"])],
        "tar": [packing.tar_bytes(each) for each in archives]
               + [tool("tar", "-cS", "--hole-detection=raw", f"--format={dialect}", "-C", tree, ".")
                  for dialect in ("gnu", "pax")],
        "stream": [packing.compressed(program, image)
                   for program in ("gzip", "xz", "bzip2", "lz4", "zstd", "brotli")],
    }
    yield from forms.items()
    module = Apex("a.b", erofs=True, container_key=None, alignment=4)
    yield "rom", [apex, packing.tar_bytes(files | {"vendor/apex/a.capex": module.compress()}),
                  packing.tar_bytes(verified_images(image)),
                  *(seed for seeds in forms.values() for seed in seeds)]
    yield "apex_file", [module.build(), module.compress()]
    yield "zip", forms["zip_volume"]
    yield "transfer_list", [containers.block_ota(ext4[0], **options)[0].encode()
                            for options in ({}, {"version": 1}, {"incremental": True})]


def audit_seeds() -> Iterator[bytes]:
    """The platform with one app of the sample each, in the form that audit.c describes."""
    def record(path: Path, root: Path) -> bytes:
        is_app = path.name == "AndroidManifest.xml"
        name = (path.parent if is_app else path).relative_to(root)
        return f"\n@@ {name}\n{'0' * is_app}{' '.join(path.read_text().split())}".encode()

    platform = b"".join(record(path, SOURCES / "platform")
                        for path in sorted(SOURCES.glob("platform/**/*.xml"))
                        if "/res/" not in str(path))
    sources = sorted(SOURCES.glob("build-1/**/*.xml"))
    for number, path in enumerate(sources):
        properties = (f"\n@@ system/build.prop\nro.build.version.sdk={26 + number % 11}\n"
                      "ro.control_privapp_permissions=enforce\nro.build.type=user\n"
                      "@@ vendor/build.prop\n@@ product/build.prop\n@@ system_ext/build.prop\n")
        yield (properties.replace("\n@@", "\n\n@@").encode() + platform
               + record(path, SOURCES / "build-1"))
    binary = read_entries(harness.SAMPLES / "updates/Kiosk.apk")["AndroidManifest.xml"]
    yield properties.encode() + b"\n@@ system/app/Kiosk.apk\n0" + binary


def text_seeds() -> Seeds:
    """Targets whose formats the samples lack start from tests/fuzz/inputs/."""
    tree = harness.sample_tree()
    yield "audit", audit_seeds()
    yield "properties", sorted(tree.rglob("*.prop"))
    yield "sysconfig", sorted(tree.rglob("permissions/*.xml"))
    yield "aconfig", [aconfig({"android.app.on": True, "android.app.off": False})]
    yield "fstab", [b"overlay /system/app overlay ro,lowerdir=/product/more/:/system/app nofail\n"]
    yield "apex_manifest", [containers.field(1, b"a.b") + containers.field(2, 1),
                            b'{"name": "a.b", "version": 1}']


def code_seeds() -> Seeds:
    """The code of the sample, and the files that decide whether an app starts."""
    tree = harness.sample_tree()
    archives = sorted([*tree.rglob("*.jar"), *tree.rglob("*.apk")])
    code = [content for archive in archives for name, content in read_entries(archive).items()
            if name.endswith(".dex")]
    vdex = [dex.vdex_file(version, *code[:2]) for version in ("006", "010", "019", "021", "027")]
    yield "dex", [*code, *vdex, dex.compact_dex(code[0], with_preheader=True),
                  zip_bytes({"classes.dex": code[0], "classes2.dex": code[1]}),
                  zip_bytes({"classes.dex": dex.shared_container(2, 8, 2)}, stored=[".dex"])]
    yield "vdex", vdex
    yield "elf", [dex.elf_file("libc.so", "libm.so", machine=machine, text_relocations=True)
                  for machine in dex.MACHINES]
    for target, pattern in (("class_path", "bootclasspath.pb"), ("class_path", "init.environ.rc"),
                            ("compat_config", "compatconfig/*.xml"),
                            ("mac_permissions", "*_mac_permissions.xml"),
                            ("seapp_contexts", "*_seapp_contexts")):
        yield target, sorted(tree.rglob(pattern))


def script_seeds() -> Seeds:
    """Any bytes are a script. These start with two apps of the sample, which is step 0."""
    chance = random.Random(0)
    yield "analyzers", [chance.randbytes(2) + bytes([0, first, 0, chance.randrange(16)])
                        + bytes(chance.choices(range(0xc0), k=chance.choice((0, 20, 60))))
                        for first in range(16) for _ in range(12)]


def script_dictionary() -> str:
    """The names that the analyzers compare with, each as script_word reads it."""
    names = {name for source in (ROOT / "analyzers").rglob("*.[cdh]*")
             for name in re.findall(r'(?<!include )"([\w./:-]{3,50})"', source.read_text())}
    return "".join(f'"\\xff{name}\\x00"\n' for name in sorted(names))


def main(out: Path) -> None:
    groups = [*apk_seeds(), *image_seeds(), *text_seeds(), *code_seeds(), *patch_seeds(),
              *script_seeds()]
    for group, (target, seeds) in enumerate(groups):
        for number, seed in enumerate(seeds):
            write(out / target / f"{group}-{number}", seed)
    write(out / "analyzers.dict", script_dictionary())
    here = Path(__file__).parent
    seeded = {folder.name for folder in (*out.iterdir(), *(here / "inputs").iterdir())}
    if bare := sorted({source.stem for source in here.glob("*.c")} - seeded):
        sys.exit(f"These targets have no seeds: {', '.join(bare)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
