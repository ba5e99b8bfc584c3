"""Draws values that a reader of attributes may not expect, and sizes around the parser's limits.

See TypedArray, and from Android 15 android.content.res.Element.
"""

from collections.abc import Callable

from files import axml
from files.axml import Element, element
from files.chunks import FLOAT, REFERENCE, Typed, Value

from generate import components
from generate.dice import Dice
from generate.model import REFER, App, Rom
from generate.platform import tag

DIMENSION, HEXADECIMAL = 0x05, 0x11
ODD_VALUES: tuple[Value, ...] = (
    "word", "word", "", "1", "0x1", "true", "a/b", 1, 0, -1, True, Typed(FLOAT, 0x3FC00000),
    Typed(DIMENSION, 0x801), Typed(HEXADECIMAL, 2), Typed(REFERENCE, 0),
    *(REFER[name] for name in ("string/bad", "string/varies", "integer/one", "bool/yes")))
LENGTH_LIMITS = (91, 255, 256, 512, 1024, 1024, 1024, 4000)
# Other topics draw these, since their values must not be shared between packages.
IDENTIFYING = ("sharedUserId",)
ATTRIBUTES = {kind: [name for name, _, *kinds in axml.ROWS if kind in kinds and name not in IDENTIFYING]
              for kind in {kind for _, _, *kinds in axml.ROWS for kind in kinds}}
# The changes of PlatformCompat behind ParseInput.DeferredError.
CHANGES = {"MISSING_APP_TAG": 150776642, "EMPTY_INTENT_ACTION_CATEGORY": 151163173,
           "RESOURCES_ARSC_COMPRESSED": 132742131, "MISSING_EXPORTED_FLAG": 150232615}


def sound_elements(d: Dice, app: App) -> list[tuple[Element, Element]]:
    """Elements that every release accepts, each with a parent that it can be added to."""
    top, application = app.manifest, app.application
    activity, provider = (components.add_component(d, app, kind) for kind in ("activity", "provider"))
    wanted = element("intent-filter", element("action", name="com.acme.GO"))
    activity.add(wanted)

    def named(kind: str, **attributes: Value) -> Element:
        return element(kind, name=d.fresh("com.acme.sound.N"), **attributes)

    return [
        *((top, named(kind)) for kind in ("permission", "permission-group", "permission-tree",
                                          "uses-permission", "uses-feature", "protected-broadcast")),
        *((top, element(kind)) for kind in ("supports-screens", "uses-configuration")),
        (top, named("instrumentation", targetPackage=app.name)),
        *((application, components.component(d, kind)) for kind in components.KINDS * 2),
        (application, named("activity-alias", targetActivity=activity.attributes["name"])),
        *((application, named(kind, required=False))
          for kind in ("uses-library", "uses-native-library")),
        (application, element("profileable")),
        *((d.pick(application, activity), named(kind, value=1)) for kind in ("meta-data", "property")),
        (activity, element("layout")), (activity, element("intent-filter", *wanted.children)),
        (wanted, element("data", scheme="https", host="acme.com")), (wanted, named("category")),
        (provider, element("grant-uri-permission", path="/a")),
        (provider, element("path-permission", path="/a", permission="com.acme.READ")),
    ]


def any_element(d: Dice, app: App) -> Element:
    if d.chance(0.2):
        return d.mostly(app.application, app.manifest)
    parent, child = d.choose(sound_elements(d, app))
    parent.add(child)
    return child


def odd_value(d: Dice, app: App) -> None:
    holder = any_element(d, app)
    names = ATTRIBUTES[holder.tag]
    for name in d.several(lambda: d.choose(names), 1, 1 + len(names) // 12):
        if name != "name" or holder.tag in components.KINDS:
            holder.set(**{name: d.choose(ODD_VALUES)})


def long_text(d: Dice, app: App) -> None:
    holder = any_element(d, app)
    name = d.mostly(d.choose(ATTRIBUTES[holder.tag]), "name", share=0.3)
    start = d.fresh("a/b" if name == "mimeType" else "com.acme.long.N")
    holder.set(**{name: start.ljust(d.choose(LENGTH_LIMITS) + d.between(0, 1), "x")})


def many_children(d: Dice, app: App) -> None:
    parent, child = d.choose(sound_elements(d, app))
    for _ in range(d.pick(100, 101, 101, 401)):
        own = {key: d.fresh("com.acme.many.N") for key in ("name", "authorities")
               if key in child.attributes}
        parent.add(Element(child.tag, child.attributes | own, list(child.children)))


def add_compat_config(d: Dice, rom: Rom) -> None:
    """A ROM may move, disable or leave out each change that spares old apps a rule."""
    changes = [d.pick(tag("compat-change", id=number, name=name, enableAfterTargetSdk=d.pick(27, 29, 30)),
                      tag("compat-change", id=number, name=name, disabled="true"), "")
               for name, number in CHANGES.items()]
    rom.files["system/etc/compatconfig/acme.xml"] = tag(
        "config", tag("compat-change", id=1, name="ACME"), *changes)


TOPICS: tuple[Callable[[Dice, App], None], ...] = (
    odd_value, odd_value, odd_value, odd_value, odd_value, long_text, long_text, many_children)
