package judge;

import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.Method;
import org.objenesis.ObjenesisHelper;

/** Objects whose methods do nothing, for the services around the package manager. */
final class Idle {
    private static final Map<Class<?>, Object> objects = new HashMap<>();

    private Idle() { }

    static Object of(Class<?> type) {
        synchronized (objects) {
            return objects.computeIfAbsent(type, t -> ObjenesisHelper.newInstance(subclass(t)));
        }
    }

    private static Class<?> subclass(Class<?> type) {
        String name = Type.getInternalName(type);
        EmptyClass idle = type.isInterface()
            ? new EmptyClass(0, name + "$Idle", "java/lang/Object", name)
            : new EmptyClass(0, name + "$Idle", name);
        Set<Method> methods = new HashSet<>();
        for (var method : type.getMethods()) {
            boolean fixed = (method.getModifiers() & (Modifier.STATIC | Modifier.FINAL)) != 0;
            if (!fixed && method.getDeclaringClass() != Object.class)
                methods.add(Method.getMethod(method));
        }
        methods.forEach(method -> idle.add(method, false));
        return Reflect.android.define(idle.bytes());
    }
}
