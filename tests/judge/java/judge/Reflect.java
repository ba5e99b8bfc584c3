package judge;

import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Reaches Android's classes by name, so that one program serves every release. */
final class Reflect {
    static final int API = Integer.getInteger("robolectric.enabledSdks", 0);
    static volatile Runner.Loader android;

    private record Named(Class<?> type, String name) { }

    private static final Map<Named, List<Method>> methods = new ConcurrentHashMap<>();

    private Reflect() { }

    static Class<?> type(String name) throws ClassNotFoundException {
        return Class.forName(name, false, android);
    }

    /** Calls a method of an object, or a static one where the target is a class's name. */
    static Object call(Object target, String name, Object... args) throws Throwable {
        for (Class<?> c = classOf(target); c != null; c = c.getSuperclass())
            for (Method method : declared(c, name))
                if (fits(method, args)) return invoke(method, target, args);
        throw new NoSuchMethodError(target + "." + name + Arrays.toString(args));
    }

    /** Calls a method whose parameters differ by release. Each is an offered object, or zero. */
    static Object callWith(Object target, String name, Object... offered) throws Throwable {
        Method method = declared(classOf(target), name).get(0);
        Object[] args = Arrays.stream(method.getParameterTypes())
            .map(t -> Arrays.stream(offered).filter(t::isInstance).findFirst().orElse(zero(t)))
            .toArray();
        return invoke(method, target, args);
    }

    static Object make(String type, Object... args) throws Throwable {
        for (Constructor<?> constructor : type(type).getDeclaredConstructors())
            if (fits(constructor, args)) return invoke(constructor, null, args);
        throw new NoSuchMethodError(type + Arrays.toString(args));
    }

    static Object implement(Class<?> type, InvocationHandler handler) {
        return Proxy.newProxyInstance(android, new Class<?>[] {type}, handler);
    }

    static Object invoke(Executable code, Object target, Object... args) throws Throwable {
        code.setAccessible(true);
        try {
            return code instanceof Method method ? method.invoke(target, args)
                : ((Constructor<?>) code).newInstance(args);
        } catch (InvocationTargetException e) {
            throw e.getCause();
        }
    }

    static Object get(Object target, String name) throws ReflectiveOperationException {
        return field(target, name).get(target);
    }

    static void set(Object target, String name, Object value) throws ReflectiveOperationException {
        field(target, name).set(target, value);
    }

    static Object zero(Class<?> type) {
        boolean number = type.isPrimitive() && type != void.class;
        return number ? Array.get(Array.newInstance(type, 1), 0) : null;
    }

    private static Class<?> classOf(Object target) throws ClassNotFoundException {
        return target instanceof String name ? type(name) : target.getClass();
    }

    private static List<Method> declared(Class<?> type, String name) {
        return methods.computeIfAbsent(new Named(type, name), key -> Arrays
            .stream(type.getDeclaredMethods()).filter(m -> m.getName().equals(name)).toList());
    }

    private static Field field(Object target, String name) throws ReflectiveOperationException {
        for (Class<?> c = classOf(target); ; c = c.getSuperclass()) {
            try {
                Field field = c.getDeclaredField(name);
                field.setAccessible(true);
                return field;
            } catch (NoSuchFieldException e) {
                if (c.getSuperclass() == null) throw e;
            }
        }
    }

    private static boolean fits(Executable code, Object[] args) {
        Class<?>[] types = code.getParameterTypes();
        if (types.length != args.length) return false;
        for (int i = 0; i < args.length; i++) {
            Class<?> boxed = MethodType.methodType(types[i]).wrap().returnType();
            if (args[i] == null ? types[i].isPrimitive() : !boxed.isInstance(args[i])) return false;
        }
        return true;
    }
}
