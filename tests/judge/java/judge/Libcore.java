package judge;

import static org.objectweb.asm.Opcodes.ASM9;

import java.util.jar.Attributes;
import org.objectweb.asm.MethodVisitor;

/** Supplies what Android's libcore adds to Java's classes, and points a method's code at it. */
public final class Libcore extends MethodVisitor {
    public static final Attributes.Name NAME = new Attributes.Name("Name");

    Libcore(MethodVisitor next) {
        super(ASM9, next);
    }

    @Override
    public void visitFieldInsn(int opcode, String owner, String name, String descriptor) {
        boolean added = owner.equals("java/util/jar/Attributes$Name") && name.equals("NAME");
        super.visitFieldInsn(opcode, added ? "judge/Libcore" : owner, name, descriptor);
    }
}
