"""Which overlays apply, and those that stop a boot.

The expected values follow OverlayConfig, OverlayConfigParser and OverlayScanner, and before
Android 11 the scan of idmap and idmap2.
"""

import harness
from apks import make_apk
from cases import CaseTest, apex, by_release, outcome, scan_all
from overlays import FRAMEWORK, add_framework, add_keeper, overlay, sets, values
from roms import Rom

CONFIG = "/product/overlay/config"
SKU = 'android:requiredSystemPropertyName="ro.boot.sku" android:requiredSystemPropertyValue="a"'
PARTITIONS = ("system", "product", "vendor", "odm", "oem", "system_ext")


def line(name, enabled="true", mutable="false"):
    return f'<overlay package="rro.{name}" enabled="{enabled}" mutable="{mutable}"/>'


def config(*lines):
    return "\n".join(("<config>", *lines, "</config>"))


def merge(path):
    return f'<merge path="{path}"/>'


def order(names):
    return ("<partition-order>" + "".join(f'<partition name="{name}"/>' for name in names)
            + "</partition-order>")


class OverlayTest(CaseTest):
    def setUp(self):
        self.rom = Rom(self.tmp, api=34)
        add_framework(self.rom)
        add_keeper(self.rom)

    def add(self, directory, name, value="true", *attributes, **options):
        self.rom.add_app(f"{directory}/{name}.apk", overlay(name, *attributes, **options),
                         resources=sets(value))

    def scan(self, *arguments, api=35):
        return harness.run_json("scan", self.rom.root, "--api", api, *arguments)

    def keeper(self, *arguments, api=35):
        return outcome(self.scan(*arguments, api=api).package("acme.keeper"))

    def assertKeeper(self, expected):
        verdicts = self.scan().package("acme.keeper")["persistent"]["by_api"]
        letters = {"yes": "P", "no": "N", "unknown": "U"}
        self.assertEqual({int(api): letters[verdict] for api, verdict in verdicts.items()},
                         by_release(expected))


class StaticOverlays(OverlayTest):
    def test_priority_crosses_partitions_until_android_13(self):
        self.add("/vendor/overlay", "high", "true", priority=9)
        self.add("/product/overlay", "low", "false")
        self.assertKeeper("26:P 34:N")

    def test_any_config_file_makes_partitions_decide(self):
        self.add("/vendor/overlay", "high", "true", priority=9)
        self.add("/product/overlay", "low", "false")
        self.rom.write("/system_ext/overlay/config/config.xml", config())
        self.assertKeeper("26:P 30:N")

    def test_equal_priorities(self):
        self.add("/vendor/overlay", "a", "false")
        self.add("/vendor/overlay", "b", "true")
        self.assertKeeper("26:U 29:P")

    def test_idmap_needs_a_priority(self):
        self.add("/vendor/overlay", "a", priority=None)
        self.assertKeeper("26:N 30:P")

    def test_the_zygote_loads_what_the_boot_scan_drops(self):
        self.rom.add_app("/product/overlay/deep/er/A.apk", overlay("a"), resources=sets("true"),
                         key=None)
        self.assertKeeper("26:N 29:P")

    def test_the_zygote_checks_min_sdk_from_android_12(self):
        self.add("/vendor/overlay", "a", min_sdk=99)
        self.assertKeeper("26:P 31:N")

    def test_an_overlay_in_doubt_that_changes_nothing(self):
        self.add("/vendor/overlay", "a", "true")
        self.add("/vendor/overlay", "b", "true", SKU, priority=2)
        self.assertKeeper("P")
        self.add("/vendor/overlay", "b", "false", SKU, priority=2)
        self.assertKeeper("U")

    def test_overlay_in_an_apex(self):
        self.rom.write("/vendor/apex/a.apex", apex("acme.apex", {
            "overlay/A.apk": make_apk(overlay("a"), resources=sets("true"))}))
        self.assertKeeper("26:N 33:P")

    def test_partition_order(self):
        self.add("/vendor/overlay", "a", "true")
        self.add("/product/overlay", "low", "false", priority=2)
        self.rom.write("/product/overlay/partition_order.xml", order(PARTITIONS))
        self.assertKeeper("26:P 28:N 34:U 35:P")
        for names in (PARTITIONS[1:], (*PARTITIONS, "odm")):
            self.rom.write("/product/overlay/partition_order.xml", order(names))
            report = self.scan()
            self.assertEqual(outcome(report.package("acme.keeper")), "N")
            self.assertEqual(len(report.findings("overlay-config-lost")), 1)


class ConfigFiles(OverlayTest):
    def setUp(self):
        super().setUp()
        self.add("/product/overlay", "a", "true", static=False)
        self.add("/product/overlay", "low", "false")

    def configure(self, *lines):
        self.rom.write(f"{CONFIG}/config.xml", config(*lines))

    def fatal(self, *arguments, api=35):
        """The messages of the rule, or "not checked"."""
        report = self.scan(*arguments, api=api)
        return ([each["message"] for each in report.findings("overlay-config-fatal", severity="fatal")]
                + ["not checked"] * report.not_checked().count("overlay-config-fatal"))

    def assertFatal(self, words, *arguments, api=35):
        [message] = self.fatal(*arguments, api=api)
        self.assertIn(words, message)

    def test_state_and_order(self):
        for lines, expected in (
                ((line("a"),), "P"), ((line("a", enabled="False"),), "P"),
                ((line("a", enabled="false"),), "N"), ((line("a", mutable="true"),), "N"),
                (('<overlay package="rro.a" mutable="false"/>',), "N"),
                ((line("low"), line("a")), "P"), ((line("a"), line("low")), "N"),
                ((f"<group>{line('a')}</group>",), "N")):
            self.configure(*lines)
            self.assertEqual(self.keeper(), expected, lines)
        self.configure(line("a"))
        self.assertKeeper("26:N 30:P")

    def test_fatal_elements(self):
        self.add("/vendor/overlay", "high", "true", priority=9)
        for lines, words in (
                ((line("high"),), "line 2: /product/overlay has no overlay with the package name"),
                (("<overlay/>",), "no package attribute"),
                ((line("a"), line("a")), "line 3: rro.a is configured a second time"),
                ((line("a", mutable="true"), line("low")), "rro.low follows a mutable one"),
                (("<merge/>",), "no path attribute"),
                ((merge("none.xml"),), f"{CONFIG}/none.xml does not exist"),
                ((merge(f"{CONFIG}/config.xml"),), "is absolute"),
                ((merge("../a.apk"),), "leads out"),
                ((merge("config.xml"),), "more than 5 deep"),
                ((merge("${persist.sku}.xml"),), "is not allowed"),
                (('<overlay x:package="rro.a"/>',), "prefix")):
            self.configure(*lines)
            self.assertFatal(words)
        self.assertEqual(self.fatal(api=29), [])

    def test_merges(self):
        for depth in range(1, 6):
            self.rom.write(f"{CONFIG}/sub/{depth}.xml",
                           config(merge(f"./sub/{depth + 1}.xml") if depth < 5 else line("a")))
        self.configure(merge("../config/sub/1.xml"), merge("sub"))
        self.assertEqual((self.fatal(), self.keeper()), ([], "P"))
        self.rom.write(f"{CONFIG}/0.xml", config(merge("sub/1.xml")))
        self.configure(merge("0.xml"))
        self.assertFatal("more than 5 deep")

    def test_link_out_of_the_directory(self):
        self.rom.write("/product/etc/other.xml", config())
        self.configure(merge("link.xml"))
        self.rom.path(f"{CONFIG}/link.xml").symlink_to("/product/etc/other.xml")
        self.assertFatal("leads out")

    def test_property_in_a_path(self):
        self.rom.write(f"{CONFIG}/sku-a.xml", config(line("a")))
        self.configure(merge("sku-${ro.boot.sku}.xml"))
        self.assertEqual((self.fatal(), self.keeper()), (["not checked"], "U"))
        given = ("--prop", "ro.boot.sku=a")
        self.assertEqual((self.fatal(*given), self.keeper(*given)), ([], "P"))
        self.assertFatal("sku-b.xml does not exist", "--prop", "ro.boot.sku=b")
        self.assertEqual(self.fatal(*given, api=34), ["not checked"])
        self.assertFatal("does not exist", *given, api=33)

    def test_overlay_for_another_variant_is_absent_until_android_12(self):
        self.add("/product/overlay", "b", "true", SKU, priority=2)
        self.configure(line("b"))
        self.assertEqual(self.fatal(api=32), ["not checked"])
        self.assertFatal("counts as absent", "--prop", "ro.boot.sku=b", api=32)
        self.assertEqual(self.fatal("--prop", "ro.boot.sku=a", api=32), [])
        self.assertEqual(self.fatal("--prop", "ro.boot.sku=b", api=33), [])

    def test_a_dump_without_its_large_files(self):
        self.configure(line("large"))
        self.rom.path(FRAMEWORK).unlink()
        self.assertEqual(self.fatal(), ["not checked"])

    def test_lost_lines(self):
        for text, words, expected in (
                (config(line("a"), "<overlay package=rro.low/>"), "everything from line 3", "P"),
                (f"<overlays>{line('a')}</overlays>", "not <config>", "N"),
                ("", "the whole file", "N")):
            self.rom.write(f"{CONFIG}/config.xml", text)
            report = self.scan()
            [finding] = report.findings("overlay-config-lost", severity="warning")
            self.assertIn(words, finding["message"])
            self.assertEqual(outcome(report.package("acme.keeper")), expected)


class FatalOverlays(OverlayTest):
    def test_compressed_table(self):
        for name, options, resources in (
                ("immutable", {}, sets("true")), ("mutable", {"static": False}, sets("true")),
                ("unused", {"priority": 2}, values('<bool name="unknown">true</bool>'))):
            self.rom.add_app(f"/vendor/overlay/{name}.apk", overlay(name, **options),
                             resources=resources, stored=())
        reports = scan_all(self.rom.root)
        self.assertSeverities(reports, "overlay-table-fatal", "rro.immutable", "26:none 30:fatal")
        for name in ("mutable", "unused"):
            self.assertSeverities(reports, "overlay-table-fatal", f"rro.{name}", "none")
        self.rom.path(FRAMEWORK).unlink()
        self.assertIn("overlay-table-fatal", self.scan().not_checked())

    def test_built_in_shared_user(self):
        """As Android's own package manager decides it."""
        self.add("/vendor/overlay", "phone", shared_user="android.uid.phone")
        self.add("/vendor/overlay", "own", shared_user="acme.uid")
        self.add("/vendor/app", "late", shared_user="android.uid.phone")
        reports = scan_all(self.rom.root)
        self.assertSeverities(reports, "overlay-shared-user", "rro.phone", "26:none 28:fatal")
        for name in ("own", "late"):
            self.assertSeverities(reports, "overlay-shared-user", f"rro.{name}", "none")
