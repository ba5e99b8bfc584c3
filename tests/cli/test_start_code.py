"""Start classes, native libraries and linking. The code is made by smali."""

import json
import struct
import zipfile

import harness
import images
from apks import manifest, zip_bytes
from cases import PERSISTENT, apex, permissions
from dex import class_path_file, compact_dex, descriptor, elf_file, make_dex, smali_class, vdex_file
from roms import Rom
from tools import ROOT, cached, tool, write

APPLICATION = "android.app.Application"
PROVIDER = "android.content.ContentProvider"
BOOT_FILTER = '<intent-filter><action android:name="android.intent.action.BOOT_COMPLETED"/></intent-filter>'
BOTH_WIDTHS = {"ro.product.cpu.abilist": "arm64-v8a,armeabi-v7a", "ro.treble.enabled": "true"}


def method(name, *instructions, flags="public"):
    return "\n".join([f".method {flags} {name}()V", ".registers 3", *instructions, "return-void", ".end method"])


def load(name):
    return f'const-string v0, "{name}"\ninvoke-static {{v0}}, Ljava/lang/System;->loadLibrary(Ljava/lang/String;)V'


def in_try(instruction, caught="Ljava/lang/Throwable;"):
    return f":try\n{instruction}\n:end\n.catch {caught} {{:try .. :end}} :end"


def first_dex():
    return make_dex(
        smali_class("case.a.App", APPLICATION), smali_class("case.a.Data", PROVIDER),
        smali_class("case.a.Child", "case.a.Base"), smali_class("case.a.OfLibrary", "acme.lib.Base"),
        smali_class("case.a.Marked", APPLICATION, ".implements Lcase/a/Gone;"),
        smali_class("case.a.Abstract", APPLICATION, flags="public abstract"),
        smali_class("case.a.Hidden", APPLICATION, flags=""),
        smali_class("case.a.Private", APPLICATION, constructor="private"),
        smali_class("case.a.Factory", "android.app.AppComponentFactory"))


def second_dex():
    return make_dex(smali_class("case.a.Base", APPLICATION))


def library_dex():
    return make_dex(
        smali_class("acme.lib.Base", APPLICATION, ".field public count:I\n" + method("inherited")),
        smali_class("acme.lib.Call", "acme.lib.Base", method("present")), smali_class("acme.lib.Copy"))


def native_dex():
    return make_dex(
        smali_class("case.a.App", APPLICATION, method("<clinit>", load("jni"), flags="static constructor")),
        smali_class("case.a.Careful", APPLICATION,
                    method("<clinit>", in_try(load("jni")), flags="static constructor")))


class CodeCase(harness.TestCase):
    def setUp(self):
        self.rom = Rom(self.tmp, props=BOTH_WIDTHS)

    def add(self, name=None, dex=None, *, folder="/system/app", persistent=True, application="", components="",
            entries=None, attributes="", **options):
        application += f' android:name="{name}"' * bool(name) + f" {PERSISTENT}" * persistent
        options.setdefault("stored", (".arsc", ".so", ".dex"))
        self.rom.add_app(f"{folder}/A/A.apk", manifest("case.a", application=application, components=components,
                                                       attributes=attributes),
                         entries={"classes.dex": dex, **(entries or {})}, **options)

    def add_library(self, name="acme.lib", code=None, more=""):
        self.rom.write(f"/system/framework/{name}.jar", zip_bytes({"classes.dex": code or library_dex()}))
        self.rom.write(f"/system/etc/permissions/{name}.xml",
                       permissions(f'<library name="{name}" file="/system/framework/{name}.jar" {more}/>'))

    def scan(self, *arguments):
        return harness.run_json("scan", self.rom.root, *arguments)

    def check(self, rule, severity, words="", *arguments):
        """The app has that one finding. Returns it."""
        report = self.scan(*arguments)
        found = [each for each in report.findings(package="case.a") if not each["rule"].startswith("persistent-")]
        self.assertEqual([(each["rule"], each["severity"]) for each in found], [(rule, severity)])
        self.assertIn(words, found[0]["message"])
        return found[0]

    def check_start(self, verdict, *arguments):
        """The app has no finding, and that verdict."""
        report = self.scan(*arguments)
        self.assertEqual([each for each in report.findings(package="case.a")
                          if not each["rule"].startswith("persistent-")], [])
        self.assertEqual(report.package("case.a")["start"]["verdict"], verdict, report["not_checked"])
        self.assertEqual(any(rule.startswith("start-") for rule in report.not_checked()), verdict == "unknown")


class Classes(CodeCase):
    def test_the_application_class(self):
        self.add(".App", first_dex())
        self.check_start("yes")
        for name, words in ((".Old", "is in no dex file"), (".Child", "inherits from case.a.Base"),
                            (".Marked", "inherits from case.a.Gone"), (".Abstract", "is abstract"),
                            (".Hidden", "is not public"), (".Private", "no public constructor")):
            with self.subTest(name):
                self.add(name, first_dex())
                self.check("start-class-missing", "error", words)
        self.assertRegex(harness.run("scan", self.rom.root).stdout, r"case.a +yes +no: class does not load\n")
        self.add(".Old", first_dex(), persistent=False)
        self.check("start-class-missing", "note")

    def test_a_package_that_android_requires(self):
        self.rom.path("/system/app/SdkSandbox/SdkSandbox.apk").unlink()
        self.add(".Old", first_dex(), persistent=False, components=(
            '<service android:name=".Box" android:exported="true"><intent-filter>'
            '<action android:name="com.android.sdksandbox.SdkSandboxService"/></intent-filter></service>'))
        self.check("start-class-missing", "error")

    def test_providers_and_boot_receivers(self):
        for element, persistent, severity in (
                ('<provider android:name=".Old" android:authorities="a"/>', True, "error"),
                ('<provider android:name=".Old" android:authorities="a"/>', False, "warning"),
                (f'<receiver android:name=".Old" android:exported="true">{BOOT_FILTER}</receiver>', False, "warning")):
            self.add(".App", first_dex(), components=element, persistent=persistent)
            self.assertEqual(self.check("start-class-missing", severity)["items"], ["case.a.Old"])
        self.add(".App", first_dex(), components=(
            '<provider android:name=".Data" android:authorities="a"/><service android:name=".Old"/>'
            '<provider android:name=".Off" android:authorities="b" android:enabled="false"/>'
            '<receiver android:name=".Other"/>'))
        self.check_start("yes")

    def test_the_component_factory(self):
        self.add(".App", first_dex(), application='android:appComponentFactory="case.a.Old"')
        self.check("start-class-missing", "note", "default factory")
        self.add(".Old", first_dex(), application='android:appComponentFactory="case.a.Factory"')
        self.check_start("unknown")
        self.check("start-class-missing", "error", "", "--api", 27)

    def test_multidex_ends_at_the_first_gap(self):
        for stored in ((".arsc", ".dex"), (".arsc",)):
            self.add(".Child", first_dex(), entries={"classes2.dex": second_dex()}, stored=stored)
            self.check_start("yes")
        self.assertEqual(self.scan().package("case.a")["start_classes"], [
            f"case.a.{name}" for name in ("Abstract", "App", "Base", "Child", "Data", "Hidden", "Marked", "Private")])
        self.add(".Child", first_dex(), entries={"classes3.dex": second_dex()})
        self.check("start-class-missing", "error")

    def test_a_split_may_have_the_class(self):
        self.add(".Child", first_dex())
        self.rom.add_app("/system/app/A/split.apk", manifest("case.a", attributes='split="more"'),
                         entries={"classes.dex": second_dex()})
        self.check_start("yes")

    def test_has_code_false_empties_the_loader(self):
        self.add(".App", first_dex(), application='android:hasCode="false"')
        self.check("start-class-missing", "error", "hasCode")

    def test_code_in_a_vdex(self):
        self.add(".Child")
        self.check("start-class-missing", "error", "no vdex file")
        for version in ("006", "010", "019", "021", "027"):
            with self.subTest(version):
                self.rom.write("/system/app/A/oat/arm64/A.vdex", vdex_file(version, first_dex(), second_dex()))
                self.check_start("yes")
                self.rom.write("/system/app/A/oat/arm64/A.vdex", vdex_file(version, first_dex()))
                self.check("start-class-missing", "error", "case.a.Base")
                self.rom.write("/system/app/A/oat/arm64/A.vdex", vdex_file(version, first_dex(), with_dex=False))
                self.check("start-class-missing", "error", "holds a dex file")
        self.rom.write("/system/app/A/lib/arm/libown.so", elf_file(machine="arm"))
        self.check("start-class-missing", "error", "armeabi-v7a")

    def test_code_that_cannot_be_read_is_not_checked(self):
        for dex in (b"dex\n035\0", first_dex()[:200], b"dex\n099\0" + first_dex()[8:]):
            self.add(".Old", dex)
            self.check_start("unknown")
        self.add(".Old")
        self.rom.write("/system/app/A/oat/arm64/A.odex", "")
        self.check_start("unknown")
        self.rom.write("/system/app/A/oat/arm64/A.vdex", vdex_file("099", first_dex()))
        self.check_start("unknown")

    def test_a_persistent_app_without_start_classes_is_not_passed_unread(self):
        self.add(None, b"dex\n035\0")
        self.assertIn("start-member-missing", self.scan().not_checked())

    def test_a_class_with_many_interfaces(self):
        names = [f"case.a.I{number}" for number in range(600)]
        interfaces = [f".class public interface abstract {descriptor(name)}\n.super Ljava/lang/Object;\n"
                      for name in names]
        many = smali_class("case.a.App", APPLICATION,
                           "".join(f".implements {descriptor(name)}\n" for name in names))
        self.add(".App", make_dex(many, *interfaces))
        self.check_start("yes")

    def test_a_dex_container_of_android_15(self):
        def relocated(dex, start, total):
            """Only what the tables and headers say moves: the names point into the first copy."""
            data = bytearray(dex)
            data[4:7] = b"041"
            struct.pack_into("<2I", data, 112, total, start)
            return data

        # The header grows over the first two string ids, which name no class here.
        dex = first_dex()
        empty = relocated(dex, 0, 2 * len(dex))
        struct.pack_into("<I", empty, 96, 0)
        self.add(".Data", bytes(empty + relocated(dex, len(dex), 2 * len(dex))), persistent=False)
        self.check_start("yes", "--api", 35)
        self.check("start-class-missing", "note", "version 041")

    def test_shared_libraries_and_their_dependencies(self):
        self.add_library()
        self.add(".OfLibrary", first_dex())
        self.check("start-class-missing", "error", "acme.lib.Base")
        self.add_library("acme.top", second_dex(), 'dependency="acme.lib"')
        self.add(".OfLibrary", first_dex(), components='<uses-library android:name="acme.top"/>')
        self.check_start("yes")
        self.rom.write("/system/framework/acme.lib.jar", zip_bytes({"META-INF/MANIFEST.MF": ""}))
        self.check_start("unknown")
        self.rom.write("/system/framework/oat/arm64/acme.lib.vdex", vdex_file("010", library_dex()))
        self.check_start("yes")

    def test_the_boot_class_path(self):
        self.add(".OfLibrary", first_dex())
        self.rom.set_boot_class_path("/system/framework/framework.jar", "/system/framework/more.jar")
        self.check_start("unknown")
        self.rom.write("/system/framework/more.jar", zip_bytes({"META-INF/MANIFEST.MF": ""}))
        self.rom.write("/system/framework/arm64/boot-more.vdex", vdex_file("010", library_dex()))
        self.check_start("yes")
        self.rom.set_boot_class_path("/system/framework/framework.jar")
        (self.rom.root / "system/init.environ.rc").unlink()
        self.check("start-class-missing", "error")
        self.rom.write("/system/apex/case.module.apex", apex("case.module", {
            "etc/classpaths/bootclasspath.pb": class_path_file("/apex/case.module/javalib/a.jar"),
            "javalib/a.jar": zip_bytes({"classes.dex": library_dex()})}))
        self.check_start("yes")

    def test_large_compressed_code_of_ordinary_apps_waits_for_the_option(self):
        large = first_dex() + bytes(5 << 20)
        self.add(".Old", large, persistent=False, stored=(".arsc",))
        self.check_start("unknown")
        self.check("start-class-missing", "note", "", "--all-code")
        self.add(".Old", large, stored=(".arsc",))
        self.check("start-class-missing", "error")


class StaleCache(CodeCase):
    def message(self, old, new):
        [finding] = harness.run_json("diff", old, new, status=1).findings("ota-stale-cache")
        return finding["message"]

    def test_diff_tells_whether_the_class_is_gone(self):
        self.add(".App", first_dex(), components='<provider android:name=".Data" android:authorities="a"/>')
        old = harness.temp_dir() / "old.json"
        harness.run("scan", self.rom.root, "-o", old, status=0)
        self.rom = Rom(harness.temp_dir(), props=BOTH_WIDTHS, incremental="1002", pinned="1001")
        self.add(".Base", second_dex())
        self.assertRegex(self.message(old, self.rom.root),
                         "crashes at every start because the old class is gone.*provider case.a.Data, whose class")
        self.add(".Base", second_dex(), entries={"classes2.dex": first_dex()})
        self.assertNotIn("crash", self.message(old, self.rom.root))
        self.add(".Base", b"dex\n035\0")
        self.assertIn("if that class is gone", self.message(old, self.rom.root))


class Native(CodeCase):
    def test_the_made_libraries_are_what_readelf_sees(self):
        for machine, words in (("arm", "ELF32.*ARM"), ("arm64", "ELF64.*AArch64")):
            path = write(self.tmp / "lib.so", elf_file("liba.so", "libb.so", machine=machine, alignment=4096))
            self.assertRegex(tool("readelf", "-hldW", path).decode(),
                             rf"(?s){words}.*LOAD[^\n]* 0x1000\n.*NEEDED[^\n]*liba.so.*NEEDED[^\n]*libb.so")

    def test_the_abi(self):
        library = elf_file(machine="arm")
        self.add(entries={"lib/armeabi-v7a/libown.so": library, "lib/x86/libown.so": library})
        self.assertEqual(self.scan().package("case.a")["abi"], "armeabi-v7a")
        self.add(entries={"lib/armeabi-v7a/libown.so": library, "lib/arm64-v8a/libown.so": elf_file()})
        self.assertEqual(self.scan().package("case.a")["abi"], "arm64-v8a")
        self.add(entries={"res/raw/script.bc": ""})
        self.assertEqual(self.scan().package("case.a")["abi"], "armeabi-v7a")
        self.add(attributes='android:sharedUserId="case.user"')
        self.assertEqual(self.scan().package("case.a")["abi"], "arm64-v8a")
        self.rom.add_app("/system/app/B.apk", manifest("case.b", attributes='android:sharedUserId="case.user"'))
        self.rom.write("/system/lib/B/libown.so", library)
        self.assertEqual(self.scan().package("case.a")["abi"], "armeabi-v7a")

    def test_members_of_a_shared_user_disagree(self):
        system = 'android:sharedUserId="android.uid.system"'
        self.add(".App", first_dex(), attributes=system)
        self.rom.add_app("/system/app/B/B.apk", manifest("case.b", attributes=system),
                         entries={"lib/armeabi-v7a/libown.so": elf_file(machine="arm")})
        self.check_start("yes")
        self.add(".App", attributes=system)
        self.rom.write("/system/app/A/oat/arm64/A.vdex", vdex_file("010", first_dex()))
        self.check("start-abi-conflict", "warning", "which case.b brings")

    def test_a_library_that_the_application_class_loads(self):
        self.add(".App", native_dex())
        self.check("start-library-fails", "error", "libjni.so is not there")
        self.rom.write("/system/lib/libjni.so", elf_file(machine="arm"))
        self.check("start-library-fails", "error", "only /system/lib/libjni.so")
        for content, words in ((elf_file(machine="arm"), "is 32-bit"), (elf_file(machine="x86_64"), "built for x86_64"),
                               (elf_file(text_relocations=True), "text relocations"),
                               (elf_file("libc.so", "libmiddle.so"), "libmiddle.so needs liblast.so")):
            self.rom.write("/system/lib64/libjni.so", content)
            self.rom.write("/system_ext/lib64/libmiddle.so", elf_file("libjni.so", "liblast.so"))
            self.check("start-library-fails", "error", words)
        self.rom.write("/system/apex/case.module.apex", apex("case.module", {"lib64/liblast.so": ""}))
        self.check_start("yes")
        self.rom.write("/system/lib64/libjni.so", "not ELF")
        self.check_start("unknown")

    def test_loads_in_compact_dex(self):
        for with_preheader in (False, True):
            self.rom.write("/system/app/A/oat/arm64/A.vdex",
                           vdex_file("019", compact_dex(native_dex(), with_preheader=with_preheader)))
            for name, severity in ((".App", "error"), (".Careful", "note")):
                self.add(name)
                self.check("start-library-fails", severity, "libjni.so is not there")

    def test_a_load_that_may_be_dead_code_is_a_note(self):
        self.add(".Careful", native_dex())
        self.check("start-library-fails", "note")

    def test_a_dump_without_its_large_files_is_not_checked(self):
        self.add(".App", native_dex())
        self.rom.path("/system/framework/framework-res.apk").unlink()
        self.check_start("unknown")

    def test_a_dump_that_lost_its_links_is_not_checked(self):
        self.add(".App")
        self.rom.write("/system/app/A/oat/arm/A.vdex", vdex_file("010", first_dex()))
        self.rom.write("/system/bin/toybox", "")
        self.check_start("unknown")
        self.rom.path("/system/bin/ls").symlink_to("toybox")
        self.check("start-class-missing", "error", "cannot use")
        self.rom.write("/system/app/A/lib/arm/libjni.so", "/system/lib/libjni.so")
        self.check_start("unknown")
        self.assertIn("text files in place of links", str(self.scan()["not_checked"]))

    def test_a_vendor_app_cannot_use_the_systems_private_libraries(self):
        self.add(".App", native_dex(), folder="/vendor/app", entries={"lib/arm64-v8a/libjni.so": elf_file("libx.so")})
        self.rom.write("/system/lib64/libx.so", elf_file())
        self.check("start-library-fails", "error", "may not look")
        self.check_start("yes", "--prop", "ro.treble.enabled=false")
        self.rom.write("/system/etc/public.libraries-acme.txt", "# Ours\nlibx.so 64\n")
        self.check_start("yes")
        self.rom.write("/system/etc/public.libraries-acme.txt", "# Ours\n" * 9000 + "libx.so 64\n")
        self.check_start("unknown")

    def test_an_ordinary_apps_own_libraries(self):
        self.add(".Careful", native_dex(), persistent=False)
        self.rom.write("/system/app/A/lib/arm64/libunused.so", elf_file("libgone.so"))
        self.check("start-library-fails", "note", "libunused.so needs libgone.so")
        self.rom.path("/system/app/A/lib/arm64/libjni.so").symlink_to("/system/lib64/libjni.so")
        self.assertEqual(self.check("start-library-fails", "warning")["items"], ["libjni.so"])

    def test_a_compressed_library_needs_a_file_of_its_own_width(self):
        self.add(".App", native_dex(), entries={"lib/arm64-v8a/libjni.so": elf_file()}, stored=(".arsc",))
        self.rom.write("/system/lib/libjni.so", elf_file(machine="arm"))
        self.check("native-libraries-unloadable", "error")
        self.rom.write("/system/app/A/lib/arm64/libjni.so", elf_file())
        self.check_start("yes")

    def test_large_pages_are_checked_when_asked_for(self):
        large = ("--api", 35, "--prop", "ro.boot.hardware.cpu.pagesize=16384")
        self.add(".App", native_dex())
        self.rom.write("/system/app/A/lib/arm64/libjni.so", elf_file(alignment=4096))
        self.check_start("yes", "--api", 35)
        self.check("start-page-size", "error", "4096", *large)
        self.check_start("yes", *large, "--prop", "bionic.linker.16kb.app_compat.enabled=true")
        self.rom.write("/system/app/A/lib/arm64/libjni.so", elf_file())
        self.check_start("yes", *large)


class FailingReads(CodeCase):
    def setUp(self):
        super().setUp()
        self.add_library()
        self.add(".App", components='<uses-library android:name="acme.lib"/>', folder="/vendor/app")
        self.rom.write("/vendor/app/A/oat/arm64/A.vdex", vdex_file("010", native_dex()))
        self.rom.write("/vendor/app/A/lib/arm64/libjni.so", elf_file("libx.so"))
        self.rom.write("/system/lib64/libx.so", elf_file())
        self.rom.write("/system/etc/public.libraries-acme.txt", "libx.so\n")

    def check_incomplete(self, result):
        self.assertEqual([each["message"] for each in json.loads(result.stdout)["findings"]
                          if each["rule"].startswith(("start-", "selinux-"))], [])
        return result.stderr

    def test_damage_in_the_archive_around_the_code(self):
        whole = images.pack_zip(self.rom.root, harness.temp_dir() / "rom.zip")
        for name in ("A.vdex", "libjni.so", "acme.lib.jar", "public.libraries-acme.txt", "selinux/plat_mac_permissions.xml"):
            with self.subTest(name), zipfile.ZipFile(whole) as archive:
                entry = next(each for each in archive.infolist() if each.filename.endswith(name))
                data = bytearray(whole.read_bytes())
                data[entry.header_offset:entry.header_offset + 4] = bytes(4)
                damaged = write(whole.with_name("damaged.zip"), bytes(data))
                self.assertIn(name.split("/")[-1], self.check_incomplete(harness.run("scan", "--format=json", damaged, status=2)))

    def test_each_read_of_the_host_in_turn(self):
        self.check_start("yes")
        source = ROOT / "tests/cli/preload/failing_read.c"
        library = cached("failing_read.so", source.read_bytes(), lambda out: tool(
            "cc", "-shared", "-fPIC", "-D_GNU_SOURCE", "-o", out, source))

        def scan(status, **settings):
            return harness.run("scan", "-j1", "--format=json", self.rom.root, status=status, env={
                "LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0", **settings})

        # Code is read last.
        calls = int(scan(0).stderr)
        named = ""
        for number in range(calls - 40, calls):
            with self.subTest(number):
                named += self.check_incomplete(scan(2, FAILING_READ=str(number)))
        for name in ("A.vdex", "libjni.so", "acme.lib.jar", "framework.jar"):
            self.assertIn(name, named)


class Linking(CodeCase):
    def setUp(self):
        super().setUp()
        self.add_library()
        self.uses = '<uses-library android:name="acme.lib"/>'

        def call(name):
            return f"invoke-virtual {{v0}}, Lacme/lib/Call;->{name}"

        self.code = make_dex(
            smali_class("case.a.App", APPLICATION, "\n".join([
                method("sound", call("present()V"), call("inherited()V"), "iget v1, v0, Lacme/lib/Call;->count:I",
                       "invoke-static {}, Lelsewhere/Optional;->run()V"),
                method("broken", call("present()I"), "iget-wide v1, v0, Lacme/lib/Call;->count:J",
                       "invoke-direct {v0, v1}, Lacme/lib/Call;-><init>(I)V", "invoke-static {}, Lacme/lib/Gone;->run()V"),
                method("byRelease", "sget v1, Landroid/os/Build$VERSION;->SDK_INT:I", call("newer()V")),
                method("byCatch", in_try(call("caught()V"), "Ljava/lang/NoSuchMethodError;"))])),
            smali_class("acme.lib.Copy", body=method("hidden", call("ofTheCopy()V"))))

    def test_members_that_the_roms_jars_lack(self):
        self.add(".App", self.code, components=self.uses)
        self.assertEqual(self.check("start-member-missing", "warning")["items"], [
            "acme.lib.Call.<init>(I)V", "acme.lib.Call.count", "acme.lib.Call.present()I", "acme.lib.Gone"])

    def test_without_the_boot_jars_only_constructors_are_certain(self):
        self.add(".App", self.code, components=self.uses)
        self.rom.path("/system/framework/framework.jar").unlink()
        self.assertEqual(self.check("start-member-missing", "warning")["items"], ["acme.lib.Call.<init>(I)V"])
        self.assertIn("start-member-missing", self.scan().not_checked())

    def test_a_renamed_wrapper_of_a_newer_api(self):
        def call(name):
            return f"invoke-virtual {{v0}}, Landroid/app/Application;->{name}()V"

        self.add(".App", make_dex(smali_class("case.a.App", APPLICATION, "\n".join([
            method("a", call("newer"), flags="public static"), method("direct", call("gone")),
            method("guard", "sget v1, Landroid/os/Build$VERSION;->SDK_INT:I")]))))
        self.assertEqual(self.check("start-member-missing", "warning")["items"], ["android.app.Application.gone()V"])

    def test_ordinary_apps_are_not_linked(self):
        self.add(".App", self.code, components=self.uses, persistent=False)
        self.check_start("yes")
