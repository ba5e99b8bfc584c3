package judge;

import static org.objectweb.asm.Opcodes.ACC_ABSTRACT;
import static org.objectweb.asm.Opcodes.ACC_INTERFACE;
import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.INVOKESTATIC;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.Label;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Method;
import org.objectweb.asm.commons.Remapper;

/**
 * Writes a jar with an empty class for each class of a mainline module (ART, permissions) that a
 * release's jar uses but lacks. The arguments are the two jars.
 */
public final class Absent {
    private static final Pattern USERS =
        Pattern.compile("com/android/server/(pm/.*|permission/.*|[^/]*)\\.class");
    /** Conscrypt takes a JVM for Android if this class works outside the sandbox. */
    private static final String HIDDEN = "android/os/Build$VERSION";

    /** For each class that is named: its methods that are called, and whether each is static. */
    private static final Map<String, Map<Method, Boolean>> used = new TreeMap<>();
    private static final Set<String> interfaces = new HashSet<>();
    private static final Set<String> exceptions = new HashSet<>();

    private Absent() { }

    public static void main(String[] args) throws IOException {
        try (var jar = new ZipFile(args[0]);
             var out = new ZipOutputStream(Files.newOutputStream(Path.of(args[1])))) {
            for (ZipEntry entry : Collections.list(jar.entries()))
                if (USERS.matcher(entry.getName()).matches())
                    new ClassReader(jar.getInputStream(entry))
                        .accept(new ClassRemapper(new Uses(), new Names()), ClassReader.SKIP_DEBUG);
            for (String name : used.keySet()) {
                boolean androids = name.startsWith("android/") || name.startsWith("com/android/");
                if (name.equals(HIDDEN) || androids && jar.getEntry(name + ".class") == null) {
                    out.putNextEntry(new ZipEntry(name + ".class"));
                    out.write(emptyClass(name));
                }
            }
        }
    }

    private static byte[] emptyClass(String name) {
        EmptyClass empty = new EmptyClass(
            interfaces.contains(name) ? ACC_INTERFACE | ACC_ABSTRACT : 0, name,
            exceptions.contains(name) ? "java/lang/Exception" : "java/lang/Object");
        used.get(name).forEach(empty::add);
        return empty.bytes();
    }

    private static Map<Method, Boolean> use(String name) {
        return used.computeIfAbsent(name, key -> new HashMap<>());
    }

    private static final class Names extends Remapper {
        Names() {
            super(ASM9);
        }

        @Override
        public String map(String name) {
            use(name);
            return name;
        }
    }

    private static final class Uses extends ClassVisitor {
        Uses() {
            super(ASM9);
        }

        @Override
        public void visit(int version, int access, String name, String signature, String parent,
                          String[] implemented) {
            interfaces.addAll(List.of(implemented));
        }

        @Override
        public MethodVisitor visitMethod(int access, String name, String descriptor,
                                         String signature, String[] thrown) {
            return new Calls();
        }
    }

    private static final class Calls extends MethodVisitor {
        Calls() {
            super(ASM9);
        }

        @Override
        public void visitMethodInsn(int opcode, String owner, String name, String descriptor,
                                    boolean isInterface) {
            use(owner).put(new Method(name, descriptor), opcode == INVOKESTATIC);
            if (isInterface) interfaces.add(owner);
        }

        @Override
        public void visitTryCatchBlock(Label start, Label end, Label handler, String type) {
            exceptions.add(type);
        }
    }
}
