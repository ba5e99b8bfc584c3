"""Makes code: dex files with Debian's smali, the files that hold or list them, and ELF libraries.

    make_dex(smali_class("com.acme.App", "android.app.Application"))
"""

import re
import struct
from pathlib import Path

from containers import varint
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


def compact_dex(dex: bytes, *, with_preheader: bool) -> bytes:
    """The same classes as compact dex. Each code item gets the short header, or the longest one."""
    data = bytearray(dex)
    data[:8] = b"cdex001\0"
    struct.pack_into("<2I", data, 104, len(data), 0)
    position = 0

    def number() -> int:
        nonlocal position
        size = next(i for i in range(5) if data[position + i] < 0x80) + 1
        position += size
        return sum((byte & 0x7f) << 7 * i for i, byte in enumerate(data[position - size:position]))

    count, classes = struct.unpack_from("<2I", data, 96)
    for index in range(count):
        [position] = struct.unpack_from("<I", data, classes + 32 * index + 24)
        sizes = [number() for _ in range(4)]
        for _ in range(2 * sum(sizes[:2])):
            number()
        for _ in range(sum(sizes[2:])):
            number(), number()
            start, old = position, number()
            registers, ins, outs, tries, _, length = struct.unpack_from("<4H2I", data, old)
            if with_preheader:
                struct.pack_into("<8H", data, old, tries, outs, ins, registers - ins, 0, length, 0, 0x1f)
            else:
                struct.pack_into("<2H", data, old + 12,
                                 (registers - ins) << 12 | ins << 8 | outs << 4 | tries, length << 5)
            data[start:position] = [(old + 12) & 0x7f | 0x80, (old + 12) >> 7]
    return bytes(data)


def shared_container(count: int, code_units: int, methods: int) -> bytes:
    """A container of version 41. All its headers name one class, whose methods share their code."""
    header_size = 120
    data = bytearray(count * header_size)

    def put(item: bytes) -> int:
        data.extend(bytes(-len(data) % 4) + item)
        return len(data) - len(item)

    strings = [put(varint(len(text)) + text + b"\0") for text in
               (b"La/B;", b"Ljava/lang/Object;", b"Ljava/lang/System;", b"V", b"loadLibrary")]
    code = put(struct.pack("<4H2I", 1, 0, 0, 0, 0, code_units) + bytes(2 * code_units))
    members = put(b"\0\0" + varint(methods) + b"\0" + (b"\0\x09" + varint(code)) * methods)
    tables = (5, put(struct.pack("<5I", *strings)), 4, put(struct.pack("<4I", 0, 1, 2, 3)),
              1, put(struct.pack("<3I", 3, 3, 0)), 0, 0,
              2, put(struct.pack("<HHIHHI", 0, 0, 4, 2, 0, 4)),
              1, put(struct.pack("<8I", 0, 1, 1, 0, 0, 0, members, 0)))
    for start in range(0, count * header_size, header_size):
        size = header_size if start < (count - 1) * header_size else len(data) - start
        struct.pack_into("<8s24x3I12x12I8x2I", data, start, b"dex\n041\0", size, header_size,
                         0x12345678, *tables, len(data), start)
    return bytes(data)


def class_path_file(*jars: str, kind: int = 1) -> bytes:
    """etc/classpaths/bootclasspath.pb: ExportedClasspathsJars of classpaths.proto."""
    entries = (struct.pack("BB", 0x0a, len(jar)) + jar.encode() + struct.pack("BB", 0x10, kind)
               for jar in jars)
    return b"".join(struct.pack("BB", 0x0a, len(entry)) + entry for entry in entries)


def vdex_file(version: str, *dex_files: bytes, with_dex: bool = True) -> bytes:
    """A vdex as ART's VdexFile lays it out, without what the verifier adds."""
    count = len(dex_files)
    prefix = bytes(4) if version in ("019", "021") else b""
    body = b"".join(prefix + each + bytes(-len(each) % 4) for each in dex_files) * with_dex
    checksums = bytes(4 * count)
    if version in ("006", "010"):
        header = struct.pack("<4I", count, len(body), 0, 0) + checksums
    elif version in ("019", "021"):
        header = ((b"002\0" if with_dex else b"000\0") + struct.pack("<2I", count, 0)
                  + bytes(8 * (version == "021")) + checksums
                  + struct.pack("<3I", len(body), 0, 0) * with_dex)
    else:
        header = struct.pack("<13I", 4, 0, 60, len(checksums), 1, 60 + len(checksums), len(body),
                             2, 0, 0, 3, 0, 0) + checksums
    return b"vdex" + version.encode() + b"\0" + header + body


MACHINES = {"arm": (40, 32), "arm64": (183, 64), "x86": (3, 32), "x86_64": (62, 64)}


def elf_file(*needed: str, machine: str = "arm64", alignment: int = 16384,
             text_relocations: bool = False) -> bytes:
    """A shared object that has only what the linker looks at first."""
    number, bits = MACHINES[machine]
    word = "Q" if bits == 64 else "I"
    header_size, segment_size = (64, 56) if bits == 64 else (52, 32)
    address = 0x10000
    strings = b"\0" + b"".join(name.encode() + b"\0" for name in needed)
    strings += bytes(-len(strings) % 8)
    start = header_size + 2 * segment_size
    tags = [(1, strings.index(b"\0%s\0" % name.encode()) + 1) for name in needed]
    tags += [(22, 0)] * text_relocations + [(5, address + start), (10, len(strings)), (0, 0)]
    dynamic = b"".join(struct.pack(f"<2{word}", *tag) for tag in tags)

    def segment(kind: int, offset: int, size: int, align: int) -> bytes:
        place = (offset, address + offset, address + offset, size, size)
        if bits == 64:
            return struct.pack("<2I6Q", kind, 6, *place, align)
        return struct.pack("<8I", kind, *place, 6, align)

    return (b"\x7fELF" + bytes([bits // 32, 1, 1]) + bytes(9)
            + struct.pack(f"<2HI3{word}I6H", 3, number, 1, 0, header_size, 0, 0, header_size,
                          segment_size, 2, 0, 0, 0)
            + segment(1, 0, start + len(strings) + len(dynamic), alignment)
            + segment(2, start + len(strings), len(dynamic), 8) + strings + dynamic)
