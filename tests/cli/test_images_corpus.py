"""Every image of the corpus has the outcome and the files that its index states."""

import harness
import packing

TYPES = {"f": "file", "d": "directory", "l": "link"}
REFUSALS = {"incremental": ("incremental OTA", "full OTA"), "48bit": ("EROFS", "48bit"),
            "super_empty": ("super_empty",), "upstream-sample": ("no Android partition",)}
SHIM = "/apex/com.android.apex.cts.shim"


def expected_files(contents: str) -> packing.Listing:
    files: packing.Listing = {}
    for partition, name in (pair.split("=") for pair in contents.split()):
        if name == "system_other":
            continue
        top = {"apex": SHIM}.get(partition, "/" + partition.removesuffix("_a"))
        if name.startswith("system"):
            top = ""
        else:
            files[top] = ("directory", "-")
        for line in harness.corpus("images/listings", f"{name}.tsv").read_text().splitlines():
            kind, _, value, path = line.split("\t")
            nested = name == "legacy" and path.split("/")[0] in ("vendor", "product")
            files[f"{'' if nested else top}/{path}"] = (TYPES[kind], value)
    if contents == "system=legacy":
        files |= {f"/system/{name}": ("link", f"/{name}") for name in ("vendor", "product")}
    if SHIM in files:
        files["/apex"] = ("directory", "-")
    return files


class CorpusImages(harness.TestCase):
    def test_index(self):
        rows = harness.corpus_table("images/index.tsv")
        self.assertGreater(len(rows), 50)
        for row in rows:
            with self.subTest(row["path"]):
                path = harness.corpus("images", row["path"])
                if row["outcome"] == "ok":
                    self.assertEqual(packing.listing(path), expected_files(row["contents"]))
                else:
                    words, = (words for key, words in REFUSALS.items() if key in row["path"])
                    self.assertRefused(harness.run("scan", path), path, *words)

    def test_any_one_piece_gives_the_image(self):
        for piece, contents in (
                ("sparse/split/system.img_sparsechunk.10", "system=system"),
                ("super/retrofit/super_system.img", "system=system vendor=vendor product=product")):
            with self.subTest(piece):
                self.assertEqual(packing.listing(harness.corpus("images", piece)),
                                 expected_files(contents))

    def test_second_slot_of_a_built_super_has_no_system(self):
        image = harness.corpus("images/super/virtual-ab-sparse.img")
        self.assertRefused(harness.run("ls", "--slot", "b", image), "no Android partition")
