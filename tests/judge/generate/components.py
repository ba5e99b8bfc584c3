"""Draws what lies inside <application>: each refusal of the parser, and its near misses.

See ParsingPackageUtils.parseBaseApplication and the Parsed*Utils classes, or PackageParser up to
Android 10. Every release gets every choice, since what a release ignores is a decision too.
"""

from collections.abc import Callable

from files.axml import Element, element
from files.chunks import FLOAT, REFERENCE, Typed, Value

from generate.dice import Dice
from generate.model import REFER, App

KINDS = ("activity", "receiver", "service", "provider")
ODD_NAMES: tuple[Value, ...] = (
    "", ":", ":a", ":1a", ":a b", ":a.b", ":_a", "system", "plain", "com.acme.other", "com.1acme",
    "com.acme-x", "com..acme", ".acme", "com.acme.", "com.acme:x", "com.äcme", "com.a_1",
    *(REFER[f"string/{name}"] for name in ("process", "bad", "varies", "empty")))
ODD_CLASSES: tuple[Value | None, ...] = (
    None, "", "Plain", "com.other.Class", "not a class", ".", "android.app.AppDetailsActivity",
    *(REFER[f"string/{name}"] for name in ("class", "varies", "empty")))
MIME_TYPES = ("text/plain", "*/*", "image/*", "text", "text/", "/plain", "", "*", "a/b/c", "/")
PATTERNS = ("/a.*", "/[a-z]+", "/[a-z", "/[]", "*a", "/a{2}", "/a{2,1}", "/a{x}", "/a{2", "/a\\",
            "/a**", "+", "/a{1,}", "/[^a]?", "/a]", "/a}", "", "/[a-]", "/.{,3}")
LOADERS = ("dalvik.system.PathClassLoader", "dalvik.system.DelegateLastClassLoader",
           "dalvik.system.DexClassLoader", "com.acme.Loader", "")


def component(d: Dice, kind: str | None = None) -> Element:
    kind = kind or d.choose(KINDS)
    return element(kind, name=d.fresh(".C"), exported=d.pick(True, False),
                   authorities=d.fresh("com.acme.authority") if kind == "provider" else None)


def add_component(d: Dice, app: App, kind: str | None = None) -> Element:
    made = component(d, kind)
    app.application.add(made)
    return made


def metadata(d: Dice) -> Element:
    values: tuple[Value | None, ...] = (
        None, "", 1, True, Typed(FLOAT, 0x3FC00000), Typed(5, 0x1001), REFER["string/varies"],
        REFER["array/digests"], Typed(REFERENCE, 0))
    return element(d.pick("meta-data", "meta-data", "property"),
                   name=d.mostly("com.acme.key", None, "", REFER["string/varies"]),
                   value=d.mostly("text", *values, share=0.6),
                   resource=d.maybe(REFER["string/bad"], Typed(REFERENCE, 0), share=0.2))


def data(d: Dice) -> Element:
    made = element("data", scheme=d.maybe("https", "content", "", share=0.5))
    pattern = d.pick("pathPattern", "pathAdvancedPattern", "pathAdvancedPattern", "sspPattern",
                     "sspAdvancedPattern", "pathSuffix", "path")
    choices: list[dict[str, Value | None]] = [
        {"mimeType": d.choose(MIME_TYPES)}, {pattern: d.choose(PATTERNS)},
        {"host": d.mostly("acme.com", None, "*", ""),
         "port": d.pick("80", "http", "", "-1", "99999999999", " 80", "+80", "0x50")},
        {"mimeGroup": d.pick("group", "")}, {"host": d.pick("acme.com", "acme.org")}]
    return made.set(**d.choose(choices))


def named(d: Dice, kind: str, usual: str) -> Element:
    return element(kind, name=d.mostly(usual, None, "", REFER["string/class"], share=0.15))


def intent_filter(d: Dice, kind: str = "intent-filter") -> Element:
    pattern = d.pick("pathAdvancedPattern", "queryAdvancedPattern", "fragmentPattern", "query")
    group = element("uri-relative-filter-group", element("data", **{pattern: d.choose(PATTERNS)}))
    actions = d.several(lambda: named(d, "action", d.pick("com.acme.GO", "com.acme.STOP")),
                        d.mostly(1, 0), d.mostly(1, 2))
    return element(kind, *actions, d.maybe(named(d, "category", "com.acme.KIND")),
                   *d.several(lambda: data(d), 0, 2), d.maybe(group, share=0.1))


def class_names(d: Dice, app: App) -> None:
    if d.chance(0.5):
        add_component(d, app).set(name=d.choose(ODD_CLASSES))
    else:
        attribute = d.pick("name", "backupAgent", "manageSpaceActivity", "appComponentFactory",
                           "zygotePreloadName")
        app.application.set(**{attribute: d.mostly("", *ODD_CLASSES, share=0.6)},
                            allowBackup=d.maybe(False, True))


def process_names(d: Dice, app: App) -> None:
    holder = app.application if d.chance(0.4) else add_component(d, app)
    holder.set(**{d.pick("process", "taskAffinity"): d.choose(ODD_NAMES)})


def metadata_anywhere(d: Dice, app: App) -> None:
    outer = d.pick("permission", "permission-group", "permission-tree", "instrumentation", "unknown")
    if d.chance(0.25):
        app.manifest.add(element(outer, metadata(d), name=d.fresh("com.acme.outer.N"),
                                 targetPackage=app.name))
    else:
        (add_component(d, app) if d.chance(0.5) else d.mostly(app.application, app.manifest)).add(
            metadata(d))


def filters(d: Dice, app: App) -> None:
    made = add_component(d, app).add(intent_filter(d, d.mostly("intent-filter", "preferred", share=0.1)))
    made.set(exported=d.mostly(True, None, REFER["bool/no"]))


def alias(d: Dice, app: App) -> None:
    target = component(d, d.mostly("activity", "receiver"))
    name = str(target.attributes["name"])
    made = element("activity-alias", d.maybe(intent_filter(d), metadata(d)),
                   name=d.mostly(d.fresh(".Alias"), *ODD_CLASSES), exported=d.mostly(True, None),
                   targetActivity=d.mostly(name, None, "", ".Absent", app.name + name, name[1:],
                                           share=0.5))
    app.application.add(*d.mostly((target, made), (made, target)))


def provider(d: Dice, app: App) -> None:
    path: dict[str, Value | None] = {
        d.pick("path", "pathPattern", "pathAdvancedPattern"): d.mostly(d.choose(PATTERNS), None)}
    add_component(d, app, "provider").set(
        authorities=d.mostly(d.fresh("com.acme.own"), None, "", ";", "com.acme.common",
                             REFER["string/varies"], share=0.5),
        singleUser=d.maybe(True), syncable=d.maybe(True),
    ).add(element(d.pick("path-permission", "grant-uri-permission"),
                  permission=d.mostly("com.acme.READ", None), **path))


def heavy_weight(d: Dice, app: App) -> None:
    app.application.set(cantSaveState=d.mostly(True, False), process=d.maybe(":own", app.name, ""))
    add_component(d, app).set(process=d.maybe(":other", app.name, "", share=0.6))


def processes(d: Dice, app: App) -> None:
    names = (None, "", app.name, ":one", ":two", app.name + ":one", "not a name")
    listed = d.several(lambda: element(
        "process", d.maybe(element(d.pick("deny-permission", "allow-permission", "unknown"),
                                   name=d.maybe("android.permission.INTERNET", share=0.8))),
        process=d.choose(names), name=d.maybe(".Own", "")), 0, 3)
    app.application.add(element("processes", d.maybe(element("process"), share=0.5), *listed))
    app.application.set(process=d.maybe(":one", share=0.2))
    add_component(d, app).set(process=d.maybe(":one", ":two", share=0.5))


def application_options(d: Dice, app: App) -> None:
    certificates: tuple[Value, ...] = ("ab" * 32, "", REFER["array/digests"], REFER["array/none"],
                                       REFER["string/empty"], REFER["bool/yes"])
    match d.between(0, 3):
        case 0:
            app.application.set(classLoader=d.choose(LOADERS))
        case 1:
            holder = app.application if d.chance(0.5) else add_component(d, app, "activity")
            holder.set(knownActivityEmbeddingCerts=d.choose(certificates))
        case 2:
            add_component(d, app, d.pick("activity", "receiver")).set(
                requiredDisplayCategory=d.choose(ODD_NAMES))
        case _:
            app.application.add(element("apex-system-service",
                                        name=d.mostly(d.fresh("com.acme.Service"), None, "", share=0.5)))


def private_compute(d: Dice, app: App) -> None:
    app.application.set(backupAgent=d.maybe(".Agent"), backupAgentProcess=d.maybe(0, 1, 1, share=0.6),
                        allowBackup=d.maybe(False, share=0.2))
    add_component(d, app, d.mostly("service", *KINDS)).set(
        privateComputeCore=d.maybe(True, True, False, share=0.7), isolatedProcess=d.maybe(True),
        externalService=d.maybe(True, share=0.1))


def mime_groups(d: Dice, app: App) -> None:
    count = d.mostly(3, 500, 501, 502)
    groups = (element("data", mimeGroup=f"group{number}") for number in range(count))
    add_component(d, app, "activity").add(
        element("intent-filter", element("action", name="com.acme.GO"), *groups))


def misplaced(d: Dice, app: App) -> None:
    """Some loops of the parser skip what an element holds, and some read it as its siblings."""
    bad = d.pick(element("activity"), element("meta-data"), element("permission"),
                 element("action"), element("overlay"))
    outer = element(d.pick("unknown", "uses-library", "uses-package", "profileable", "meta-data",
                           "uses-feature", "feature-group", "eat-comment", "supports-screens",
                           "protected-broadcast", "uses-configuration", "compatible-screens"),
                    bad, name="com.acme.outer", value="text", required=False)
    d.pick(app.application, app.manifest, add_component(d, app)).add(d.mostly(outer, bad))


TOPICS: tuple[Callable[[Dice, App], None], ...] = (
    class_names, process_names, process_names, metadata_anywhere, metadata_anywhere, filters,
    filters, filters, alias, provider, heavy_weight, processes, application_options,
    application_options, private_compute, mime_groups, misplaced)
