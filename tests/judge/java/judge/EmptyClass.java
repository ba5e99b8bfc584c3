package judge;

import static org.objectweb.asm.Opcodes.ACC_PUBLIC;
import static org.objectweb.asm.Opcodes.ACC_STATIC;
import static org.objectweb.asm.Opcodes.ACONST_NULL;
import static org.objectweb.asm.Opcodes.INVOKESPECIAL;
import static org.objectweb.asm.Opcodes.V11;

import java.util.Map;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;

/** Writes a class whose methods do nothing, and return zero, null or an empty collection. */
final class EmptyClass {
    private static final Map<String, String> COLLECTIONS = Map.of(
        "java.util.List", "java/util/ArrayList", "java.util.Collection", "java/util/ArrayList",
        "java.util.Set", "java/util/HashSet", "java.util.Map", "java/util/HashMap");

    private final ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    private final String parent;

    EmptyClass(int access, String name, String parent, String... interfaces) {
        this.parent = parent;
        writer.visit(V11, ACC_PUBLIC | access, name, null, parent, interfaces);
    }

    void add(Method method, boolean isStatic) {
        GeneratorAdapter code = new GeneratorAdapter(ACC_PUBLIC | (isStatic ? ACC_STATIC : 0),
            method, null, null, writer);
        if (method.getName().equals("<init>")) {
            code.loadThis();
            code.visitMethodInsn(INVOKESPECIAL, parent, "<init>", "()V", false);
        }
        pushEmpty(code, method.getReturnType());
        code.returnValue();
        code.endMethod();
    }

    byte[] bytes() {
        return writer.toByteArray();
    }

    static void pushZero(GeneratorAdapter code, Type type) {
        switch (type.getSort()) {
            case Type.VOID -> { }
            case Type.LONG -> code.push(0L);
            case Type.FLOAT -> code.push(0f);
            case Type.DOUBLE -> code.push(0d);
            case Type.OBJECT, Type.ARRAY -> code.visitInsn(ACONST_NULL);
            default -> code.push(0);
        }
    }

    private static void pushEmpty(GeneratorAdapter code, Type type) {
        if (COLLECTIONS.containsKey(type.getClassName())) {
            Type collection = Type.getObjectType(COLLECTIONS.get(type.getClassName()));
            code.newInstance(collection);
            code.dup();
            code.invokeConstructor(collection, new Method("<init>", "()V"));
        } else if (type.getSort() == Type.ARRAY) {
            code.push(0);
            code.newArray(Type.getType(type.getDescriptor().substring(1)));
        } else {
            pushZero(code, type);
        }
    }
}
