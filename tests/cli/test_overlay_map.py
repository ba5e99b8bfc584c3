"""An overlay with android:resourcesMap replaces what its map says, from Android 11 on."""

import harness
from apks import manifest
from cases import app, by_release, outcome, scan_all
from roms import SOURCES, Rom

FRAMEWORK = "/system/framework/framework-res.apk"
# The first public bool of every release.
NAME, NUMBER = "config_sendPackageName", 0x01110000


def values(body):
    return {"values/v.xml": f"<resources>{body}</resources>"}


class ResourcesMap(harness.TestCase):
    def check(self, items, namesake, expected):
        rom = Rom(self.tmp, api=30)
        rom.add_app(FRAMEWORK, (SOURCES / f"platform{FRAMEWORK}/AndroidManifest.xml").read_text(),
                    resources=values(f'<bool name="{NAME}">false</bool>'
                                     f'<public type="bool" name="{NAME}" id="{NUMBER:#x}"/>'))
        rom.add_app("/system/app/A.apk", app(
            "acme.a", f'android:persistent="@android:bool/{NAME}"', persistent=False))
        rom.add_app("/vendor/overlay/O.apk", manifest("acme.overlay", target_sdk=26, body=(
            '<overlay android:targetPackage="android" android:isStatic="true"'
            ' android:resourcesMap="@xml/map"/>')), resources={
                "xml/map.xml": f"<overlay>{items}</overlay>",
                **values(f'<bool name="{NAME}">{namesake}</bool><bool name="yes">true</bool>'
                         '<bool name="alias">@bool/yes</bool>')})
        self.assertEqual({api: outcome(report.package("acme.a"))
                          for api, report in scan_all(rom.root).items()}, by_release(expected))

    def test_entry_of_another_name(self):
        self.check(f'<item target="bool/{NAME}" value="@bool/alias"/>', "false", "26:N 30:P")

    def test_inline_value(self):
        self.check(f'<item target="bool/{NAME}" value="true"/>', "false", "26:N 30:P")

    def test_namesake_that_the_map_leaves_out(self):
        self.check('<item target="bool/other" value="@bool/yes"/>', "true", "26:P 30:N")
