"""What idmap2 makes of an overlay: its android:resourcesMap, the target's <overlayable>, and types.

The expected values follow CreateResourceMapping and CheckOverlayable of idmap2.
"""

import harness
from apks import manifest
from cases import by_release, outcome, scan_all
from overlays import FLAG, add_framework, add_keeper, overlay, sets, values
from roms import Rom


class ResourcesMap(harness.TestCase):
    def build(self, content, namesake):
        rom = Rom(self.tmp, api=30)
        add_framework(rom)
        add_keeper(rom)
        rom.add_app("/vendor/overlay/O.apk", overlay("o", 'android:resourcesMap="@xml/map"'), resources={
            "xml/map.xml": content,
            **values(f'<bool name="{FLAG}">{namesake}</bool><bool name="yes">true</bool>'
                     '<bool name="alias">@bool/yes</bool>')})
        return rom

    def check(self, items, namesake, expected):
        reports = scan_all(self.build(f"<overlay>{items}</overlay>", namesake).root)
        self.assertEqual({api: outcome(report.package("acme.keeper"))
                          for api, report in reports.items()}, by_release(expected))
        self.assertEqual([report.findings("overlay-refused") for report in reports.values()],
                         [[]] * len(reports))

    def check_refused(self, content, words):
        report = harness.run_json("scan", self.build(content, "true").root)
        self.assertEqual(outcome(report.package("acme.keeper")), "N")
        [finding] = report.findings("overlay-refused", package="rro.o", severity="warning")
        self.assertIn(words, finding["message"])

    def test_entry_of_another_name(self):
        self.check(f'<item target="bool/{FLAG}" value="@bool/alias"/>', "false", "26:N 30:P")

    def test_inline_value_for_a_target_with_its_package(self):
        self.check(f'<item target="android:bool/{FLAG}" value="true"><note/></item>', "false",
                   "26:N 30:P")

    def test_namesake_that_the_map_leaves_out(self):
        self.check(f'<item target="other.app:bool/{FLAG}" value="@bool/yes"/>', "true", "26:P 30:N")

    def test_item_without_value(self):
        self.check_refused(f'<overlay><item target="bool/{FLAG}" value="true"/>'
                           '<item target="bool/other"/></overlay>', "an <item> has no value")

    def test_other_root(self):
        self.check_refused(f'<map><item target="bool/{FLAG}" value="true"/></map>',
                           "<map> stands where <overlay> must")


class Overlayable(harness.TestCase):
    TARGET = ('<bool name="open">false</bool><bool name="closed">false</bool>'
              '<bool name="signed">false</bool><integer name="count">1</integer>'
              '<overlayable name="Config"><policy type="vendor|product"><item type="bool" name="open"/>'
              '<item type="integer" name="count"/></policy>'
              '<policy type="signature"><item type="bool" name="signed"/></policy></overlayable>')
    OFFER = values('<bool name="open">true</bool><bool name="closed">true</bool>'
                   '<bool name="signed">true</bool><bool name="unknown">true</bool>')

    def refused(self, path, attributes, *, target_sdk=29, key="other", api=34):
        rom = Rom(self.tmp / str(len(list(self.tmp.iterdir()))), api=api)
        rom.add_app("/system/app/T.apk", manifest("acme.t"), resources=values(self.TARGET))
        rom.add_app(path, overlay("o", attributes, target="acme.t", target_sdk=target_sdk),
                    resources=self.OFFER, key=key)
        return {each["subject"]: each["items"]
                for each in harness.run_json("scan", rom.root).findings("overlay-refused")}

    def test_policies(self):
        named = 'android:targetName="Config"'
        self.assertEqual(self.refused("/vendor/overlay/O.apk", named),
                         {"not-overlayable": ["bool/closed"], "policy": ["bool/signed"]})
        self.assertEqual(self.refused("/system_ext/overlay/O.apk", named, key="platform"),
                         {"not-overlayable": ["bool/closed"], "policy": ["bool/open"]})

    def test_target_name_binds_an_old_overlay_only_on_a_new_vendor(self):
        self.assertEqual(self.refused("/vendor/overlay/O.apk", "", target_sdk=28),
                         {"not-overlayable": ["bool/closed"],
                          "target-name": ["bool/open", "bool/signed"]})
        self.assertEqual(self.refused("/product/overlay/O.apk", "", target_sdk=28), {})

    def test_framework_that_declares_overlayable(self):
        rom = Rom(self.tmp, api=34)
        add_framework(rom, f'<overlayable name="Config"><policy type="product">'
                           f'<item type="bool" name="{FLAG}"/></policy></overlayable>')
        add_keeper(rom)
        text = overlay("o", 'android:targetName="Config"', target_sdk=29)
        for partition, expected in (("vendor", "N"), ("product", "P")):
            rom.add_app(f"/{partition}/overlay/O.apk", text, resources=sets("true"))
            report = harness.run_json("scan", rom.root)
            self.assertEqual(outcome(report.package("acme.keeper")), expected, partition)


class ValueTypes(harness.TestCase):
    def test_only_what_was_a_number_and_is_none(self):
        rom = Rom(self.tmp, api=30)
        add_framework(rom, '<integer name="text">1</integer><integer name="alias">1</integer>'
                           '<integer name="hex">1</integer>'
                           '<item type="integer" name="ratio" format="float">0.5</item>')
        offer = values('<item type="integer" name="text" format="string">menu</item>'
                       '<string name="word">menu</string><integer name="alias">@string/word</integer>'
                       '<integer name="hex">0x10</integer>'
                       '<item type="integer" name="ratio" format="float">0.7</item>'
                       '<item type="integer" name="unknown" format="string">menu</item>')
        rom.add_app("/vendor/overlay/On.apk", overlay("on"), resources=offer)
        rom.add_app("/vendor/overlay/Off.apk", overlay("off", static=False), resources=offer)
        for api, report in scan_all(rom.root).items():
            self.assertEqual([(each["package"], each["items"])
                              for each in report.findings("overlay-value-type")],
                             [("rro.on", ["integer/alias", "integer/text"])], api)
