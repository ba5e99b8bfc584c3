"""Makes dex files with Debian's smali, and the files that hold or list them.

    make_dex(smali_class("com.acme.App", "android.app.Application"))
"""

import re
import struct
from pathlib import Path

from tools import cached, tool, write

SMALI_JARS = ":".join(f"/usr/share/java/{name}.jar" for name in
                      ("smali", "smali-util", "dexlib2", "guava", "jcommander", "antlr3-runtime"))


def descriptor(name: str) -> str:
    return f"L{name.replace('.', '/')};"


def smali_class(name: str, parent: str = "java.lang.Object", body: str = "", *,
                flags: str = "public", constructor: str = "public") -> str:
    """A class with a constructor that takes no arguments."""
    return f""".class {flags} {descriptor(name)}
.super {descriptor(parent)}
{body}
.method {constructor} constructor <init>()V
    .registers 1
    invoke-direct {{p0}}, {descriptor(parent)}-><init>()V
    return-void
.end method
"""


def make_dex(*texts: str) -> bytes:
    """Assembles smali. A text may hold several classes, each from its `.class` line on."""
    def assemble(out: Path) -> None:
        for number, text in enumerate(re.split(r"(?m)^(?=\.class )", "\n".join(texts))[1:]):
            write(out.parent / f"smali/{number}.smali", text)
        # Debian's `smali` script cannot be given the options that halve the start of the JVM.
        printed = tool("java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", SMALI_JARS,
                       "org.jf.smali.Main", "assemble", "--api", 26, "--jobs", 1, "--output", out,
                       out.parent / "smali")
        if not out.exists():
            raise RuntimeError(f"smali refused the text: {printed.decode()}")

    return cached("classes.dex", texts, assemble).read_bytes()


def class_path_file(*jars: str, kind: int = 1) -> bytes:
    """etc/classpaths/bootclasspath.pb: ExportedClasspathsJars of classpaths.proto."""
    entries = (struct.pack("BB", 0x0a, len(jar)) + jar.encode() + struct.pack("BB", 0x10, kind)
               for jar in jars)
    return b"".join(struct.pack("BB", 0x0a, len(entry)) + entry for entry in entries)
