package judge;

import static org.objectweb.asm.Opcodes.ACC_ABSTRACT;
import static org.objectweb.asm.Opcodes.ACC_BRIDGE;
import static org.objectweb.asm.Opcodes.ACC_ENUM;
import static org.objectweb.asm.Opcodes.ACC_FINAL;
import static org.objectweb.asm.Opcodes.ACC_INTERFACE;
import static org.objectweb.asm.Opcodes.ACC_NATIVE;
import static org.objectweb.asm.Opcodes.ACC_PRIVATE;
import static org.objectweb.asm.Opcodes.ACC_STATIC;
import static org.objectweb.asm.Opcodes.ACC_SYNTHETIC;
import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.H_INVOKESPECIAL;
import static org.objectweb.asm.Opcodes.H_INVOKESTATIC;

import java.lang.invoke.CallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.FieldVisitor;
import org.objectweb.asm.Handle;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;

/**
 * Changes a class of Android as it is loaded, in three ways. A method with a hook moves aside, and
 * one that calls the hook takes its name. The static initializer moves to a method that Statics can
 * call again. And uses of what libcore adds to Java's classes go to Libcore.
 */
final class Weaver extends ClassVisitor {
    /** The classes whose static fields hold something of a ROM or of a boot. */
    private static final Pattern RESTARTED = Pattern.compile(
        "com\\.android\\.server\\..*|com\\.android\\.internal\\.(pm|content\\.om)\\..*"
        + "|android\\.content\\.pm\\.(parsing\\..*|Package(Parser|Partitions|BackwardCompatibility))"
        + "|android\\.os\\.(Build|Build\\$VERSION|ext\\.SdkExtensions)"
        + "|com\\.android\\.internal\\.os\\.RoSystemProperties"
        + (Reflect.API == 29 ? "|android\\.permission\\.PermissionManager" : ""));
    private static final Pattern USES_LIBCORE = Pattern.compile("android\\.util\\.jar\\..*");
    private static final String MOVED = "judge$";
    private static final int HIDDEN = ACC_PRIVATE | ACC_SYNTHETIC;
    private static final Method INITIALIZER = new Method(Statics.INITIALIZER, "()V");
    private static final Method ORIGINAL_INITIALIZER = new Method(MOVED + "clinit", "()V");
    private static final Handle LINK = new Handle(H_INVOKESTATIC, "judge/Hooks", "link",
        MethodType.methodType(CallSite.class, MethodHandles.Lookup.class, String.class,
            MethodType.class, MethodHandle.class, int.class).toMethodDescriptorString(), false);

    private record Field(String name, Type type) { }

    private final List<Field> statics = new ArrayList<>();
    private Type owner;
    private boolean restarted;
    private boolean hasInitializer;

    private Weaver(ClassVisitor next) {
        super(ASM9, next);
    }

    static boolean changes(String name) {
        return Hooks.has(name) || RESTARTED.matcher(name).matches()
            || USES_LIBCORE.matcher(name).matches();
    }

    static byte[] weave(byte[] code) {
        ClassReader reader = new ClassReader(code);
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        reader.accept(new Weaver(writer), 0);
        return writer.toByteArray();
    }

    @Override
    public void visit(int version, int access, String name, String signature, String parent,
                      String[] interfaces) {
        owner = Type.getObjectType(name);
        restarted = (access & (ACC_INTERFACE | ACC_ENUM)) == 0
            && RESTARTED.matcher(owner.getClassName()).matches();
        super.visit(version, access, name, signature, parent, interfaces);
    }

    @Override
    public FieldVisitor visitField(int access, String name, String descriptor, String signature,
                                   Object constant) {
        boolean resets = restarted && (access & ACC_STATIC) != 0 && constant == null;
        if (resets) statics.add(new Field(name, Type.getType(descriptor)));
        return super.visitField(resets ? access & ~ACC_FINAL : access, name, descriptor, signature,
            constant);
    }

    @Override
    public MethodVisitor visitMethod(int access, String name, String descriptor, String signature,
                                     String[] thrown) {
        MethodVisitor body;
        if (name.equals("<clinit>") && !statics.isEmpty()) {
            hasInitializer = true;
            body = super.visitMethod(HIDDEN | ACC_STATIC, ORIGINAL_INITIALIZER.getName(), descriptor,
                null, null);
        } else if ((access & (ACC_ABSTRACT | ACC_BRIDGE | ACC_SYNTHETIC)) == 0
                   && Hooks.find(owner.getClassName(), name) != null) {
            writeCallOfHook(access, new Method(name, descriptor));
            body = super.visitMethod(access & (ACC_STATIC | ACC_NATIVE) | HIDDEN, MOVED + name,
                descriptor, null, null);
        } else {
            body = super.visitMethod(access, name, descriptor, signature, thrown);
        }
        return USES_LIBCORE.matcher(owner.getClassName()).matches() ? new Libcore(body) : body;
    }

    @Override
    public void visitEnd() {
        if (!statics.isEmpty()) writeInitializers();
        super.visitEnd();
    }

    private GeneratorAdapter begin(int access, Method method) {
        return new GeneratorAdapter(access, method, null, null, cv);
    }

    private void writeCallOfHook(int access, Method method) {
        boolean isStatic = (access & ACC_STATIC) != 0;
        String descriptor = method.getDescriptor();
        Handle moved = new Handle(isStatic ? H_INVOKESTATIC : H_INVOKESPECIAL,
            owner.getInternalName(), MOVED + method.getName(), descriptor, false);
        GeneratorAdapter code = begin(access & ~ACC_NATIVE, method);
        if (!isStatic) code.loadThis();
        code.loadArgs();
        code.invokeDynamic(method.getName(),
            isStatic ? descriptor : "(" + owner.getDescriptor() + descriptor.substring(1), LINK,
            moved, isStatic ? 1 : 0);
        code.returnValue();
        code.endMethod();
    }

    private void writeInitializers() {
        GeneratorAdapter again = begin(HIDDEN | ACC_STATIC, INITIALIZER);
        for (Field field : statics) {
            EmptyClass.pushZero(again, field.type());
            again.putStatic(owner, field.name(), field.type());
        }
        if (hasInitializer) again.invokeStatic(owner, ORIGINAL_INITIALIZER);
        again.returnValue();
        again.endMethod();

        GeneratorAdapter first = begin(ACC_STATIC, new Method("<clinit>", "()V"));
        first.invokeStatic(owner, INITIALIZER);
        first.push(owner);
        first.invokeStatic(Type.getType(Statics.class),
            new Method("initialized", "(Ljava/lang/Class;)V"));
        first.returnValue();
        first.endMethod();
    }
}
