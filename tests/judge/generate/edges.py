"""Manifests on both sides of each condition of Android's package parser.

What Android makes of each is in recorded/edges.tsv. After a change here, run record.py.

Attributes have no android: prefix. A value is an integer or a boolean if it looks like one, a
reference if it is @null or names one of RESOURCES, and text after "s:" or otherwise.
"""

import base64
import re
import struct
from xml.etree import ElementTree

from files import axml, keys, table
from files.apk import Signing
from files.chunks import FLOAT, REFERENCE, Typed, Value
from files.table import Resource

from generate import platform
from generate.dice import Dice
from generate.model import App, Content, Rom

FOLDER = "system/app"
FINGERPRINT = "acme/anvil/anvil:14/B1/7:user/release-keys"
PROPERTIES = {"ro.build.fingerprint": FINGERPRINT, "ro.acme.colour": "red", "ro.acme.size": "big",
              "build.version.extensions.r": "5"}
DIMENSION, ATTRIBUTE, HEXADECIMAL = 0x05, 0x02, 0x11
RESOURCES = {
    "string/good": Resource("com.acme.good"), "string/bad": Resource("not a name"),
    "string/translated": Resource("not a name", french="pas un nom"),
    "string/null": Resource(Typed(REFERENCE, 0)), "string/digits": Resource("26"),
    "string/property": Resource("ro.acme.colour"), "integer/level": Resource(26),
    "integer/french": Resource(None, french=1), "bool/yes": Resource(True),
    "array/none": Resource(()), "array/digests": Resource(("ab" * 32,)),
}
SPECIAL: dict[str, Value] = {
    "@null": Typed(REFERENCE, 0), "?attr": Typed(ATTRIBUTE, 0x01010000),
    "true": True, "false": False, "8dp": Typed(DIMENSION, 0x801),
    "1.5": Typed(FLOAT, struct.unpack("<I", struct.pack("<f", 1.5))[0]),
    **{f"@{name}": value for name, value in table.references(0x7F, RESOURCES).items()}}


def typed(text: str) -> Value:
    if re.fullmatch(r"-?\d+", text):
        return int(text)
    if re.fullmatch(r"0x[0-9a-f]+", text):
        return Typed(HEXADECIMAL, int(text, 16))
    return SPECIAL.get(text, text.removeprefix("s:"))


def tree(node: ElementTree.Element) -> axml.Element:
    return axml.Element(node.tag, {name: typed(text) for name, text in node.attrib.items()},
                        [tree(child) for child in node])


def package_of(case: str) -> str:
    return "t." + case.replace("-", "_")


def build(case: str, text: str) -> App:
    """$ stands for the case's package name, which keeps its other names unique."""
    made = App(tree(ElementTree.fromstring(text.replace("$", package_of(case)))),
               Signing(schemes=("v2",)))
    if "@" in text:
        made.entries["resources.arsc"] = table.write(0x7F, "com.acme.resources", RESOURCES)
    return made


def files() -> dict[str, Content]:
    """What is the same on every release: a folder for each case, with its base APK and splits."""
    allowed = (platform.tag("install-constraints-allowed", package=package_of(case))
               for case in CASES if case.startswith("constraints-"))
    return {"system/etc/sysconfig/constraints.xml": platform.tag("config", *allowed)} | {
        f"{FOLDER}/{case}/{number}.apk": build(case, text)
        for case, texts in CASES.items() for number, text in enumerate(texts)}


def host(api: int) -> Rom:
    """The ROM around the cases."""
    rom = platform.sound_rom(Dice("edges", api), real_framework=False)
    rom.properties |= PROPERTIES
    return rom


def sdk(target: object = 34, more: str = "", children: str = "") -> str:
    return f'<uses-sdk minSdkVersion="21" targetSdkVersion="{target}" {more}>{children}</uses-sdk>'


def whole(body: str, attributes: str = "", package: str = "$") -> list[str]:
    return [f'<manifest package="{package}" {attributes}>{body}</manifest>']


def top(body: str = "", attributes: str = "", target: int = 34) -> list[str]:
    return whole(f"{sdk(target)}{body}<application/>", attributes)


def levels(attributes: str, children: str = "") -> list[str]:
    return whole(f"<uses-sdk {attributes}>{children}</uses-sdk><application/>")


def app(children: str = "", attributes: str = "", *, body: str = "", target: int = 34,
        root: str = "") -> list[str]:
    return whole(f"{sdk(target)}{body}<application {attributes}>{children}</application>", root)


def part(tag: str, attributes: str = "", children: str = "") -> str:
    authorities = 'authorities="$"' if tag == "provider" and "authorities" not in attributes else ""
    return f'<{tag} name=".{tag[0].upper()}" {authorities} {attributes}>{children}</{tag}>'


def in_filter(children: str, tag: str = "intent-filter", target: int = 34) -> list[str]:
    return app(part("activity", 'exported="true"', f"<{tag}>{ACTION}{children}</{tag}>"),
               target=target)


def data(attributes: str, tag: str = "intent-filter") -> list[str]:
    return in_filter(f"<data {attributes}/>", tag)


def split(name: str, body: str = "<application/>", attributes: str = "") -> list[str]:
    return whole(body, f'split="{name}" {attributes}')


def feature(name: str, uses: str | None = None) -> list[str]:
    use = f'<uses-split name="{uses}"/>' if uses else ""
    return split(name, f"{use}<application/>", 'isFeatureSplit="true"')


def permission(attributes: str = "", children: str = "") -> str:
    return f'<permission name=".P" {attributes}>{children}</permission>'


def level(number: int) -> list[str]:
    return top(permission(f'protectionLevel="{number}"'))


def request(attributes: str = "", children: str = "") -> str:
    return f'<uses-permission name="com.acme.P" {attributes}>{children}</uses-permission>'


def attribution(tag: str, children: str = "") -> str:
    return f'<attribution tag="{tag}" label="@string/good">{children}</attribution>'


def key_sets(children: str) -> list[str]:
    return top(f"<key-sets>{children}</key-sets>")


def key_set(name: str, *public_keys: str) -> str:
    return f'<key-set name="{name}">{"".join(public_keys)}</key-set>'


def public_key(name: str, signer: str) -> str:
    return f'<public-key name="{name}" value="{base64.b64encode(keys.key(signer).public_key()).decode()}"/>'


def query(children: str) -> list[str]:
    return top(f"<queries><intent>{children}</intent></queries>")


def overlay(attributes: str) -> list[str]:
    return top(f'<overlay targetPackage="com.acme.target" {attributes}/>')


def condition(names: str, values: str) -> list[str]:
    return overlay(f'requiredSystemPropertyName="{names}" requiredSystemPropertyValue="{values}"')


def constraints(children: str) -> list[str]:
    return top(f"<install-constraints>{children}</install-constraints>")


def access(attributes: str, children: str = "") -> list[str]:
    return top(f"<allow-component-access><package {attributes}>{children}</package>"
               "</allow-component-access>")


def processes(*names: str) -> str:
    return "<processes>{}</processes>".format(
        "".join(f'<process process="{name}"/>' if name else "<process/>" for name in names))


def use_static(version: object = 1, children: str = "") -> str:
    return (f'<uses-static-library name="$.lib" version="{version}" certDigest="{DIGEST}">'
            f"{children}</uses-static-library>")


def use_sdk(version: object = 1, children: str = "") -> str:
    return (f'<uses-sdk-library name="$.sdk" versionMajor="{version}" certDigest="{DIGEST}">'
            f"{children}</uses-sdk-library>")


def numbered(template: str, count: int) -> str:
    return "".join(template.replace("#", str(number)) for number in range(count))


def dotted(length: int) -> str:
    return "a." + "b" * (length - 2)


ACTION = '<action name="com.acme.GO"/>'
FILTER = f"<intent-filter>{ACTION}</intent-filter>"
BAD_META_DATA = '<meta-data name="m"/>'
DIGEST = "ab" * 32
STATIC = '<static-library name="$.lib" version="1"/>'
SDK_LIBRARY = '<sdk-library name="$.sdk" versionMajor="1"/>'
UPGRADE = '<upgrade-key-set name="s"/>'
ISOLATED = top(attributes='isolatedSplits="true"')
HEAVY = 'cantSaveState="true"'
MAIN_KINDS = ("activity", "receiver", "service", "provider")
GOOD_PATTERNS = ["/[a-z]+", "/.{2,}", "/a{1,3}b", r"/\[", "/[^/]*", "}", "[a-]", "[[]", r"[\]]"]
BAD_PATTERNS = ["*", "/a**", "/[", "/[a", "/[]", "/[^]", "/a{", "/a{x}", "/a{3,1}", "/a{,2}", "/a\\",
                "/a+{2}", "{2}", "}+", "[a-z]" * 520]

CASES: dict[str, list[str]] = {
    "plain": top(),
    # Names, and splits
    "no-package": [f"<manifest>{sdk()}<application/></manifest>"],
    **{f"package-{label}": whole(f"{sdk()}<application/>", package=name) for label, name in {
        "no-dot": "acme", "digit": "t.1a", "dash": "t.a-b", "empty-part": "t..a", "dots": "..",
        "223": dotted(223), "224": dotted(224), "256": dotted(256)}.items()},
    **{f"shared-user-{label}": top(attributes=f'sharedUserId="{name}"') for label, name in {
        "good": "$.user", "no-dot": "user", "empty": "", "dot": ".", "long": dotted(224),
        "translated": "@string/translated", "reference": "@string/bad"}.items()},
    "split-good": top() + split("one") + split("config.fr"),
    "split-bad-name": top() + split("1st"),
    "split-twice": top() + split("one") + split("one"),
    "split-of-other-package": top() + whole("<application/>", 'split="one"', "t.other"),
    "split-of-other-version": top() + split("one", attributes='versionCode="2"'),
    "split-of-other-major": top() + split("one", attributes='versionCodeMajor="2"'),
    "split-no-application": top() + split("one", ""),
    "split-no-application-29": top(target=29) + split("one", ""),
    "split-min-sdk": top() + split("one", '<uses-sdk minSdkVersion="99"/><application/>'),
    "split-meta-data": top() + split("one", f"<application>{BAD_META_DATA}</application>"),
    "split-class-loader": top() + split("one", '<application classLoader="a.B"/>'),
    "split-process-ignored": top() + split("one", '<application process="bad"/>'),
    "split-alias-of-earlier": top() + split("b", "<application>{}</application>".format(
        '<activity-alias name=".B" targetActivity=".A"/>'))
    + split("a", f"<application>{part('activity')}</application>"),
    "split-types": top(attributes='splitTypes=" a.b , c,"'),
    "split-type-bad": top(attributes='splitTypes="a,b-c"'),
    "split-type-empty": top(attributes='requiredSplitTypes="a,,b"'),
    "uses-split-no-name": top("<uses-split/>"),
    "uses-split-second-no-name": top('<uses-split name="a"/><uses-split/>'),
    "isolated-good": ISOLATED + feature("a") + feature("b", "a")
    + split("c", attributes='configForSplit="a"'),
    "isolated-missing": ISOLATED + feature("a", "b"),
    "not-isolated-missing": top() + feature("a", "b"),
    "isolated-cycle": ISOLATED + feature("a", "b") + feature("b", "a"),
    "isolated-config-missing": ISOLATED + split("c", attributes='configForSplit="a"'),
    "isolated-config-of-config": ISOLATED + split("a") + split("c", attributes='configForSplit="a"'),
    # <manifest> and <uses-sdk>
    "no-application": whole(sdk(30)),
    "no-application-29": whole(sdk(29)),
    "only-instrumentation": whole(f'{sdk()}<instrumentation name=".I" targetPackage="a.b"/>'),
    "second-application": whole(f"{sdk()}<application/><application><permission/></application>"),
    "second-application-activity": whole(f"{sdk()}<application/><application><activity/></application>"),
    "unknown-tag": top("<acme><permission/></acme>"),
    "inside-uses-feature": top('<uses-feature name="f"><permission/></uses-feature>'),
    "odd-update-hash": top('<restrict-update hash="abc"/>'),
    "even-update-hash": top('<restrict-update hash="abcd"/>'),
    "min-sdk-33": levels('minSdkVersion="33"'),
    "min-sdk-negative": levels('minSdkVersion="-1" targetSdkVersion="29"'),
    "min-sdk-reference": levels('minSdkVersion="@integer/level"'),
    "min-sdk-hexadecimal": levels('minSdkVersion="0x1a"'),
    "min-sdk-text": levels('minSdkVersion="s:26"'),
    "min-sdk-no-default": levels('minSdkVersion="@integer/french"'),
    "target-reference": levels('minSdkVersion="21" targetSdkVersion="@integer/level"'),
    **{f"target-{name.lower()}": levels(f'minSdkVersion="21" targetSdkVersion="{name}"')
       for name in ("UpsideDownCake", "VanillaIceCream", "Baklava", "CinnamonBun")},
    **{f"extension-{label}": levels('minSdkVersion="26"', f"<extension-sdk {attributes}/>")
       for label, attributes in {
           "met": 'sdkVersion="30" minExtensionVersion="5"',
           "unmet": 'sdkVersion="30" minExtensionVersion="6"',
           "no-sdk": 'minExtensionVersion="1"', "no-version": 'sdkVersion="30"',
           "of-29": 'sdkVersion="29" minExtensionVersion="0"',
           "of-32": 'sdkVersion="32" minExtensionVersion="1"',
           "of-99": 'sdkVersion="99" minExtensionVersion="0"'}.items()},
    "sdk-after-application": whole(f"<application>{part('activity', '', FILTER)}</application>{sdk()}"),
    "sdk-raised-later": whole(f"{sdk(29)}<application>{part('service', '', FILTER)}</application>{sdk()}"),
    "sdk-lowered": whole(f"{sdk()}{sdk(29)}<application>{part('service', '', FILTER)}</application>"),
    # Numbers
    "version-code-text": top(attributes='versionCode="s:7"'),
    "version-code-reference": top(attributes='versionCode="@integer/level"'),
    "install-location-text": top(attributes='installLocation="auto"'),
    **{f"orientation-{label}": app(part("activity", f'screenOrientation="{value}"'))
       for label, value in {
           "reference": "@integer/level", "no-default": "@integer/french", "word": "portrait",
           "digits": "@string/digits", "hexadecimal": "s:0x1", "octal": "s:09", "empty": "",
           "float": "1.5", "theme": "?attr", "null": "@null"}.items()},
    "orientation-of-receiver": app(part("receiver", 'screenOrientation="portrait"')),
    "persistable-digits": app(part("activity", 'persistableMode="s:1"')),
    "aspect-ratio-text": app(attributes='maxAspectRatio="s:2.1"'),
    "aspect-ratio-hexadecimal": app(attributes='maxAspectRatio="s:0x1"'),
    "aspect-ratio-word": app(attributes='maxAspectRatio="wide"'),
    "screens-digits": top('<supports-screens smallScreens="s:1"/>'),
    "layout-dimension": app(part("activity", "", '<layout minWidth="8dp"/>')),
    "layout-integer": app(part("activity", "", '<layout minWidth="8"/>')),
    "priority-word": app(part("receiver", 'exported="true"',
                              f'<intent-filter priority="high">{ACTION}</intent-filter>')),
    "gl-version-word": top('<feature-group><uses-feature glEsVersion="two"/></feature-group>'),
    "gl-version-named": top('<uses-feature name="f" glEsVersion="two"/>'),
    **{f"word-{name.lower()}": app(attributes=f'{name}="word"') for name in (
        "appCategory", "minAspectRatio", "gwpAsanMode", "memtagMode", "autoRevokePermissions",
        "pageSizeCompat", "intentMatchingFlags")},
    "word-service-type": app(part("service", 'foregroundServiceType="word"')),
    "word-uri-permission": app(part("activity", 'requireContentUriPermissionFromCaller="word"')),
    # <overlay>, <install-constraints>
    "overlay-no-target": top("<overlay/>"),
    "overlay-priority-9999": overlay('priority="9999"'),
    "overlay-priority-10000": overlay('priority="10000"'),
    "overlay-met": condition("ro.acme.colour", "red"),
    "overlay-unmet": condition("ro.acme.colour", "blue"),
    "overlay-list": condition("ro.acme.colour,ro.acme.size", "red,big"),
    "overlay-no-value": overlay('requiredSystemPropertyName="ro.acme.colour"'),
    "overlay-reference": condition("@string/property", "red"),
    "overlay-unmet-after-fault": top('<permission/><overlay targetPackage="com.acme.target" '
                                     'requiredSystemPropertyName="ro.acme.colour" '
                                     'requiredSystemPropertyValue="blue"/>'),
    "not-allowed-constraints": constraints('<fingerprint-prefix value="acme/"/>'),
    "constraints-met": constraints('<fingerprint-prefix value="x"/><fingerprint-prefix value="acme/"/>'),
    "constraints-unmet": constraints('<fingerprint-prefix value="x"/>'),
    "constraints-empty": constraints(""),
    "constraints-no-value": constraints("<fingerprint-prefix/>"),
    "constraints-bad-tag": constraints("<model/>"),
    "constraints-nested": constraints('<fingerprint-prefix value="acme/"><a/></fingerprint-prefix>'),
    # Permissions
    **{f"level-{number:x}".replace("--", "-minus-"): level(number) for number in (
        -1, 3, 0x10, 0x12, 0x13, 0x14, 0x41, 0x1001, 0x1011, 0x2000, 0x8000, 0x10000)},
    **{f"{tag}-no-name": top(f"<{tag}/>")
       for tag in ("permission", "permission-group", "permission-tree", "instrumentation")},
    "permission-empty-name": top('<permission name=""/>'),
    "permission-meta-data": top(permission("", BAD_META_DATA)),
    "permission-property": top(permission("", "<property/>")),
    "permission-twice-alike": top(permission('protectionLevel="3"') + permission('protectionLevel="18"')),
    "permission-twice-vendor": top(permission('protectionLevel="2"') + permission('protectionLevel="0x8002"')),
    "permission-twice-level": top(permission() + permission('protectionLevel="2"')),
    "permission-twice-group": top(permission() + permission('permissionGroup="a.G"')),
    "permission-twice-old": top(permission('maxSdkVersion="32"') + permission('protectionLevel="2"')),
    "permission-twice-space": top(permission() + '<permission name=".P " protectionLevel="2"/>'),
    "permission-twice-tree": top(permission() + '<permission-tree name=".P"/>'
                                 + permission('protectionLevel="2"')),
    "permission-restricted": top(permission('protectionLevel="1" permissionFlags="12"')),
    "tree-short": top('<permission-tree name="acme.tree"/>'),
    "tree-relative": top('<permission-tree name="tree"/>'),
    **{f"request-{length}": top(f'<uses-permission name="{dotted(length)}"/>')
       for length in (512, 513, 1025)},
    "request-no-name": top("<uses-permission/>"),
    "request-flags": top(request() + request('usesPermissionFlags="0x10000"')),
    "request-flags-void": top(request('maxSdkVersion="25"') + request('usesPermissionFlags="0x10000"')),
    "request-feature-no-name": top(request("", "<required-feature/>")),
    "request-purposes": top(request("", '<purpose name="a"/>') + request()),
    "request-general-purposes": top(request("", '<general-purpose name="a"/>') + request()),
    **{f"known-certs-{label}": top(permission(f'knownCerts="{value}"')) for label, value in {
        "string": "@string/good", "integer": "@integer/level",
        "null": "@string/null"}.items()},
    "request-not-feature-empty": top(request("", '<required-not-feature name=""/>')),
    # <attribution>, <key-sets>, <queries>, <allow-component-access>
    "attribution-good": top(attribution("a" * 50, '<inherit-from tag="b"/>') + attribution("")),
    "attribution-no-tag": top('<attribution label="@string/good"/>'),
    "attribution-long": top(attribution("a" * 51)),
    "attribution-text-label": top('<attribution tag="a" label="A"/>'),
    "attribution-as-feature": top("<feature/>"),
    "attribution-child": top(attribution("a", "<meta-data/>")),
    "attribution-twice": top(attribution("a") * 2),
    "attribution-inherits-own": top(attribution("a") + attribution("b", '<inherit-from tag="a"/>')),
    "attribution-inherits-none": top(attribution("a", "<inherit-from/>" * 2)),
    **{f"attributions-{count}": top(numbered(attribution("a#"), count)) for count in (400, 401, 1001)},
    "keys-good": key_sets(key_set("s", public_key("k", "one")) + key_set("t", '<public-key name="k"/>')
                          + UPGRADE),
    "keys-nested": key_sets(key_set("s", key_set("t"))),
    "keys-outside": key_sets(public_key("k", "one")),
    "keys-in-nameless": key_sets(f"<key-set>{public_key('k', 'one')}</key-set>"),
    "keys-no-value": key_sets(key_set("s", '<public-key name="k"/>')),
    "keys-differ": key_sets(key_set("s", public_key("k", "one"), public_key("k", "two"))),
    "keys-same-name": key_sets(key_set("s", public_key("s", "one"))),
    "keys-bad-unused": key_sets(key_set("s", '<public-key name="k" value="AAAA"/>')),
    "keys-bad-upgrade": key_sets(key_set("s", '<public-key name="k" value="AAAA"/>') + UPGRADE),
    "keys-undefined-upgrade": key_sets(UPGRADE),
    "keys-in-two-elements": top(f"<key-sets>{key_set('s', public_key('k', 'one'))}</key-sets>"
                                f"<key-sets>{UPGRADE}</key-sets>"),
    "query-good": query(ACTION * 2 + '<data scheme="a" mimeType="a/*" host="h"/><data scheme="a"/>'),
    "query-empty": query('<category name="c"/>'),
    "query-actions": query(ACTION + '<action name="b"/>'),
    "query-types": query('<data mimeType="a/b"/><data mimeType="a/*"/>'),
    "query-schemes": query('<data scheme="a"/><data scheme="b"/>'),
    "query-hosts": query('<data scheme="a" host="h"/><data host="h"/>'),
    "query-no-package": top("<queries><package/></queries>"),
    "query-no-authority": top('<queries><provider authorities=""/></queries>'),
    "query-inside-unknown": top("<queries><acme><package/></acme></queries>"),
    "access-good": access(f'name="a.b" certDigest="AB:{DIGEST}"'),
    "access-no-name": access(""),
    "access-bad-digest": access('name="a.b" certDigest="xy"'),
    "access-odd-digest": access('name="a.b"', '<additional-certificate certDigest="abc"/>'),
    # <application>
    **{f"empty-{name.lower()}": app(attributes=f'{name}=""') for name in (
        "name", "manageSpaceActivity", "backupAgent", "appComponentFactory", "classLoader", "process",
        "taskAffinity", "knownActivityEmbeddingCerts")},
    "empty-agent-no-backup": app(attributes='backupAgent="" allowBackup="false"'),
    "reserved-application": app(attributes='name="android.app.AppDetailsActivity"'),
    "class-loader-good": app(attributes='classLoader="dalvik.system.DexClassLoader"'),
    **{f"process-{label}": app(attributes=f'process="{name}"') for label, name in {
        "private": ":remote", "global": "a.b", "system": "system", "no-dot": "remote", "colon": ":",
        "digit": ":1", "dash": "a.b-c", "reference": "@string/bad",
        "translated": "@string/translated"}.items()},
    "process-reference-target-7": app(attributes='process="@string/bad"', target=7),
    "affinity-of-application": app(attributes='taskAffinity="task"'),
    **{f"process-of-{kind}": app(part(kind, 'process="remote"')) for kind in MAIN_KINDS},
    **{f"affinity-of-{kind}": app(part(kind, 'taskAffinity="task"')) for kind in MAIN_KINDS},
    "heavy-own-process": app(attributes=f'{HEAVY} process=":p"'),
    **{f"heavy-{kind}": app(part(kind), HEAVY) for kind in MAIN_KINDS},
    "heavy-named-service": app(part("service", 'process="$"'), HEAVY),
    "heavy-named-application": app(part("receiver"), f'{HEAVY} process="$"'),
    "heavy-other-process": app(part("service", 'process=":p"'), HEAVY),
    "processes-good": app(processes("", ":p") + part("service", 'process=":p"')),
    "processes-twice": app(processes("", "$")),
    "processes-bad-name": app(part("service") + processes("", "remote")),
    "processes-bad-first": app(processes("remote")),
    "processes-no-main": app(processes(":p")),
    "processes-no-service": app(processes("") + part("service", 'process=":p"')),
    "processes-empty": app(processes() + part("service", 'process=":p"')),
    "processes-replaced": app(processes(":p") + processes("")),
    "apex-service-no-name": app("<apex-system-service/>"),
    "private-isolated": app(part("service", 'isolatedProcess="true" privateComputeCore="true"')),
    "private-agent-alone": app(attributes='backupAgentProcess="1"'),
    "private-agent": app(part("receiver", 'privateComputeCore="true"'), 'backupAgentProcess="1"'),
    # Components
    **{f"{kind}-no-name": app(f"<{kind}/>") for kind in MAIN_KINDS},
    "activity-empty-name": app('<activity name=""/>'),
    "activity-translated-name": app('<activity name="@string/translated"/>'),
    "activity-reserved": app('<activity name="android.app.AppDetailsActivity"/>'),
    "activity-category": app(part("activity", 'requiredDisplayCategory="a-b"')),
    "activity-certs": app(part("activity", 'knownActivityEmbeddingCerts=""')),
    **{f"activity-certs-{label}": app(part("activity", f'knownActivityEmbeddingCerts="{value}"'))
       for label, value in {"string": "@string/good",
                            "null": "@string/null", "array": "@array/digests",
                            "empty-array": "@array/none"}.items()},
    "alias-good": app(part("activity") + '<activity-alias name=".B" targetActivity="$.A"/>'
                      '<activity-alias name=".C" targetActivity="B"/>'),
    "alias-no-target": app('<activity-alias name=".B"/>'),
    "alias-empty-target": app('<activity-alias name=".B" targetActivity=""/>'),
    "alias-before-target": app('<activity-alias name=".B" targetActivity=".A"/>' + part("activity")),
    "alias-of-receiver": app(part("receiver") + '<activity-alias name=".B" targetActivity=".R"/>'),
    "provider-no-authorities": app('<provider name=".P"/>'),
    "provider-empty-authorities": app(part("provider", 'authorities=""')),
    "provider-translated": app(part("provider", 'authorities="@string/translated"')),
    "instrumentation-no-target": top('<instrumentation name=".I"/>'),
    **{f"exported-{kind}": app(part(kind, "", FILTER)) for kind in MAIN_KINDS},
    **{f"exported-no-action-{kind}": app(part(kind, "", "<intent-filter/>")) for kind in MAIN_KINDS},
    "exported-target-30": app(part("activity", "", FILTER), target=30),
    **{f"meta-data-{label}": app(f"<meta-data {attributes}/>") for label, attributes in {
        "value": 'name="m" value=""', "resource": 'name="m" resource="@string/good"',
        "dimension": 'name="m" value="8dp"', "no-default": 'name="m" value="@integer/french"',
        "no-name": 'value="v"', "empty-name": 'name="" value="v"', "no-value": 'name="m"',
        "null": 'name="m" value="@null"', "leads-to-null": 'name="m" value="@string/null"',
        "empty-array": 'name="m" value="@array/none"',
        "text-resource": 'name="m" resource="text"',
        "translated-name": 'name="@string/translated" value="v"'}.items()},
    **{f"meta-data-of-{kind}": app(part(kind, "", BAD_META_DATA)) for kind in MAIN_KINDS},
    "meta-data-in-manifest": top(BAD_META_DATA),
    "meta-data-nested": app(f'<meta-data name="a" value="b">{BAD_META_DATA}</meta-data>'),
    "property-no-value": app('<property name="p"/>'),
    "property-no-name": app(part("service", "", '<property value="v"/>')),
    # Intent filters
    "action-no-name": in_filter("<action/>"),
    "category-empty": in_filter('<category name=""/>'),
    "category-empty-29": in_filter('<category name=""/>', target=29),
    **{f"type-{label}": data(f'mimeType="{value}"') for label, value in {
        "any": "*/*", "star": "*", "empty": "", "no-subtype": "text/", "no-type": "/plain",
        "translated": "@string/translated"}.items()},
    **{f"port-{label}": data(f'host="h" port="{value}"') for label, value in {
        "number": "80", "signed": "+80", "star": "*", "empty": "", "huge": "s:4294967296"}.items()},
    "port-no-host": data('port="*"'),
    **{f"pattern-{number}": data(f'pathAdvancedPattern="{pattern}"')
       for number, pattern in enumerate(GOOD_PATTERNS + BAD_PATTERNS)},
    "pattern-ssp": data('sspAdvancedPattern="*"'),
    "pattern-in-group": in_filter(
        '<uri-relative-filter-group><data pathAdvancedPattern="*"/></uri-relative-filter-group>'),
    "pattern-grant": app(part("provider", "", '<grant-uri-permission pathAdvancedPattern="*"/>')),
    "pattern-path": app(part("provider", "", '<path-permission permission="p" pathAdvancedPattern="*"/>')),
    "pattern-path-unused": app(part("provider", "", '<path-permission pathAdvancedPattern="*"/>')),
    "preferred-path": data('pathPattern="/a.*"', "preferred"),
    "preferred-ssp": data('sspPattern="a.*"', "preferred"),
    **{f"mime-groups-{count}": in_filter(numbered('<data mimeGroup="g#"/>', count))
       for count in (501, 502)},
    # Libraries
    "library-no-name": app("<library/>"),
    "static-good": app(STATIC),
    "static-no-version": app('<static-library name="$"/>'),
    "static-reference": app('<static-library name="$" version="@integer/level"/>'),
    "static-empty-name": app('<static-library name="" version="1"/>'),
    "static-twice": app(STATIC * 2),
    "static-shared-user": app(STATIC, root='sharedUserId="$.user"'),
    "static-target-25": app(STATIC, target=25),
    "static-library": app(STATIC + '<library name="$"/>'),
    **{f"static-{kind}": app(STATIC + part(kind)) for kind in MAIN_KINDS},
    **{f"static-{label}": app(STATIC, body=body) for label, body in {
        "permission": permission(), "group": '<permission-group name=".G"/>',
        "tree": '<permission-tree name=".T"/>', "attribution": attribution("a"),
        "broadcast": '<protected-broadcast name="b"/>', "renamed": '<original-package name="a.b"/>',
        "own-name": '<original-package name="$"/>',
        "overlay": '<overlay targetPackage="com.acme.target"/>'}.items()},
    "sdk-good": app(SDK_LIBRARY),
    "sdk-no-version": app('<sdk-library name="$"/>'),
    "sdk-twice": app(SDK_LIBRARY * 2),
    "sdk-shared-user": app(SDK_LIBRARY, root='sharedUserId="$.user"'),
    "use-static": app(use_static()),
    "use-static-twice": app(use_static(1) + use_static(2)),
    "use-static-no-digest": app('<uses-static-library name="a" version="1"/>'),
    "use-static-reference": app(use_static("@integer/level")),
    "use-static-certificate": app(use_static(1, "<additional-certificate/>")),
    "use-static-certificate-26": app(use_static(1, "<additional-certificate/>"), target=26),
    "use-sdk": app(use_sdk()),
    "use-sdk-twice": app(use_sdk(1) + use_sdk(2)),
    "use-sdk-negative": app(use_sdk(-1)),
    "use-sdk-no-digest": app('<uses-sdk-library name="a" versionMajor="1"/>'),
    "use-sdk-reference": app(use_sdk("@integer/level")),
    "use-sdk-certificate": app(use_sdk(1, '<additional-certificate certDigest=""/>')),
    # The Validator
    **{f"placeholder-{kind}": app(f'<{kind} name="{{id}}.A" authorities="$"/>') for kind in MAIN_KINDS},
    "placeholder-parent": app(part("activity", 'parentActivityName="a/b"')),
    "placeholder-zygote": app(attributes='zygotePreloadNativeLib="lib/a.so"'),
    **{f"long-name-{length}": app(f'<receiver name="{dotted(length)}"/>') for length in (1024, 1025)},
    **{f"long-host-{length}": data(f'host="{"h" * length}"') for length in (256, 257)},
    "long-type": data(f'mimeType="a/{"b" * 254}"'),
    "long-path": data(f'pathPrefix="{"p" * 4001}"'),
    "long-in-preferred": data(f'host="{"h" * 257}"', "preferred"),
    "long-version-name": top(attributes=f'versionName="{"v" * 1025}"'),
    "long-group": top(permission(f'permissionGroup="{dotted(257)}"')),
    "long-value": app(f'<meta-data name="m" value="{"v" * 32769}"/>'),
    "long-values": app(numbered(f'<meta-data name="m#" value="{"v" * 30000}"/>', 9)),
    **{f"many-native-{count}": app(numbered('<uses-native-library name="l#" required="false"/>', count))
       for count in (100, 101)},
    "many-features": top(numbered('<uses-feature name="f#"/>', 401)),
    "many-grants": app(part("provider", "", '<grant-uri-permission path="/a"/>' * 101)),
}
