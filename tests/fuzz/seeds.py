"""Writes the fuzz seeds into a folder: the sample ROM, in pieces and in every form."""

import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli"))

import containers  # noqa: E402
import harness  # noqa: E402
import images  # noqa: E402
from apks import make_apk, read_entries  # noqa: E402
from containers import block_ota, payload, super_image  # noqa: E402
from roms import SOURCES  # noqa: E402
from signing import Key  # noqa: E402
from tools import tool, write  # noqa: E402

KIOSK = SOURCES / "build-1/product/priv-app/Kiosk/Kiosk.apk/AndroidManifest.xml"
RESOURCES = {
    "values/values.xml": '<resources><bool name="stay">@bool/always</bool>'
                         '<bool name="always">true</bool><string name="label">Kiosk</string>'
                         "</resources>",
    "values-v30/values.xml": '<resources><bool name="stay">false</bool></resources>',
    "values-de/values.xml": '<resources><string name="label">Bude</string></resources>',
}


def apk_variants() -> Iterator[Path]:
    """The kiosk with the resources and signatures that the samples do not show."""
    text = KIOSK.read_text().replace('persistent="true"',
                                     'persistent="@bool/stay" android:label="@string/label"')
    elliptic = Key("elliptic", "ec")
    for options in ({"schemes": ["v1"]},
                    {"schemes": ["v1", "v2"], "key": ["apps", elliptic]},
                    {"key": elliptic, "rotated_from": ["apps"]},
                    {"key": None, "link_options": ["--enable-sparse-encoding"]}):
        yield make_apk(text, resources=RESOURCES, **options)


def packed_forms(tree: Path, scratch: Path) -> Iterator[Path]:
    vendor = tree / "vendor"
    ext4 = harness.SAMPLES / "build-1/vendor.img"
    yield ext4
    yield images.pack_sparse(ext4, scratch / "sparse.img")
    for number, options in enumerate(([], ["-zlz4hc"], ["-zlz4hc", "-C16384"],
                                      ["-zlz4", "-Elegacy-compress"], ["--chunksize=4096"])):
        yield images.pack_erofs(vendor, scratch / f"erofs{number}.img", options=options)
    f2fs = images.pack_f2fs(vendor, scratch / "f2fs.img")
    yield images.pack_sparse(f2fs, scratch / "f2fs.sparse.img")
    erofs = (scratch / "erofs1.img").read_bytes()
    yield write(scratch / "super.img", super_image({"vendor_a": erofs, "vendor_b": b""}))
    yield write(scratch / "payload.bin", payload({"vendor": erofs}, operation_size=8192))
    yield write(scratch / "vendor.transfer.list", block_ota(ext4.read_bytes())[0])
    yield images.pack_gpt("vendor", erofs, scratch / "gpt.img")
    yield images.pack_zip(vendor, scratch / "vendor.zip")
    for ending in ("tar", "tar.gz", "tar.xz", "tar.zst"):
        yield images.pack_tar(vendor, scratch / f"vendor.{ending}")


def partition_containers(tree: Path, scratch: Path) -> Iterator[Path]:
    image = images.pack_erofs(tree / "vendor", scratch / "small.img").read_bytes()
    yield write(scratch / "super.img",
                containers.super_image({"vendor_a": image, "vendor_b": b""}))
    for kind in containers.ENCODERS:
        yield write(scratch / f"payload{kind}.bin",
                    containers.payload({"vendor": image}, kinds=[kind]))
    yield write(scratch / "vendor.transfer.list", containers.block_ota(image)[0])
    # The table takes 34 sectors at the start and 33 at the end.
    sectors = len(image) // containers.SECTOR
    disk = write(scratch / "disk.img",
                 bytes(34 * containers.SECTOR) + image + bytes(33 * containers.SECTOR))
    tool("sgdisk", "--set-alignment=1", f"--new=1:34:+{sectors}", "--change-name=1:vendor", disk)
    yield disk


def main(out: Path) -> None:
    tree, scratch = harness.sample_tree(), harness.temp_dir()
    files = [path for path in sorted(tree.rglob("*")) if path.is_file() and not path.is_symlink()]
    for number, path in enumerate([*files, *apk_variants(), *packed_forms(tree, scratch),
                                   *partition_containers(tree, scratch)]):
        write(out / f"{number}-{path.name}", path)
        if path.suffix == ".apk":
            for name, content in read_entries(path).items():
                write(out / f"{number}-{path.stem}-{Path(name).name}", content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
