"""What the topics share."""

from files.axml import Element, element

from generate import packages, platform
from generate.dice import Dice
from generate.model import App, Rom
from generate.platform import PERMISSIONS, configure, partitions, tag

BUILT_IN_USERS = tuple(f"android.uid.{name}" for name in (
    "system", "phone", "log", "nfc", "bluetooth", "shell", "se", "uwb"))
GUARDED = [name for name, level in PERMISSIONS.items() if level & platform.PRIVILEGED]


def any_partition(d: Dice) -> str:
    return d.mostly("system", *partitions(d.api), share=0.7)


def distinct_folders(d: Dice, low: int, high: int) -> list[str]:
    """Only between folders is the order of the scan known."""
    return list(dict.fromkeys(d.several(lambda: packages.folder_for(d), low, high)))


def allow(d: Dice, rom: Rom, path: str, app: App, faultless: bool = False) -> None:
    """Writes an allowlist for what an app requests."""
    share = 0 if faultless else 0.12
    entries = [tag(d.mostly("permission", "deny-permission", share=2 * share), name=name)
               for each in app.manifest.children if each.tag.startswith("uses-permission")
               if (name := each.attributes.get("name")) and not d.chance(share)]
    owner = d.mostly(app.name, "com.acme.stranger", None, share=share / 2)
    configure(d, rom, d.mostly(path.partition("/")[0], *partitions(d.api), share=2 * share),
              tag("privapp-permissions", *entries, package=owner))


def request(d: Dice, names: list[str]) -> Element:
    return element(d.mostly("uses-permission", "uses-permission-sdk-23", share=0.1),
                   name=d.choose(names), maxSdkVersion=d.maybe(d.api - 1, d.api, share=0.1),
                   requiredFeature=d.maybe(*packages.FEATURES, share=0.1),
                   requiredNotFeature=d.maybe(*packages.FEATURES, share=0.05))


def add_apex(d: Dice, rom: Rom) -> str | None:
    """Returns the folder of a flattened APEX, on the releases that scan one for apps."""
    if d.api not in range(30, 34):
        return None
    name = d.fresh("com.acme.apex")
    rom.files[f"system/apex/{name}/apex_manifest.pb"] = f"\n{chr(len(name))}{name}\x10\x01"
    return f"system/apex/{name}"


def put_as_stub(d: Dice, rom: Rom, stub: App, whole: App, folder: str) -> str:
    name = d.fresh("Big")
    rom.files[f"{folder}/{name}/{name}.apk.gz"] = whole
    rom.files[path := f"{folder}/{name}-Stub/{name}-Stub.apk"] = stub
    return path
