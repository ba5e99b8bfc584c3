package judge;

import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The methods of Android that are replaced. A name that a release lacks is never called. */
public final class Hooks {
    /** What runs in a method's place. Null stands for zero, false or nothing. */
    interface Body {
        Object run(Call call) throws Throwable;
    }

    /** One call: the object (null for a static method), the arguments, and the replaced method. */
    record Call(Object self, String name, Object[] args, MethodHandle replaced) {
        Object proceed() throws Throwable {
            List<Object> all = new ArrayList<>(Arrays.asList(args));
            if (self != null) all.add(0, self);
            return replaced.invokeWithArguments(all);
        }

        String text(int index) {
            return (String) args[index];
        }

        Class<?> resultType() {
            return replaced.type().returnType();
        }
    }

    private record Site(Body body, String name, boolean isStatic, MethodHandle replaced) {
        Object dispatch(Object[] all) throws Throwable {
            Call call = isStatic ? new Call(null, name, all, replaced)
                : new Call(all[0], name, Arrays.copyOfRange(all, 1, all.length), replaced);
            Object result = body.run(call);
            return result != null ? result : Reflect.zero(call.resultType());
        }
    }

    private static final Map<String, Map<String, Body>> bodies = new HashMap<>();

    static {
        Kernel.register();
        Properties.register();
        Services.register();
        Apexd.register();
        NativeZip.register();
        Install.register();
        Sketch.register();
        Hangs.register();
    }

    private Hooks() { }

    /** Takes CLASS#METHOD, with several methods joined by |, or * for all. */
    static void on(String names, Body body) {
        String[] parts = names.split("#");
        for (String method : parts[1].split("\\|"))
            bodies.computeIfAbsent(parts[0], name -> new HashMap<>()).put(method, body);
    }

    /** Makes methods do nothing. */
    static void skip(String names) {
        on(names, call -> null);
    }

    static boolean has(String className) {
        return bodies.containsKey(className);
    }

    static Body find(String className, String method) {
        Map<String, Body> methods = bodies.getOrDefault(className, Map.of());
        boolean ordinary = Character.isLetter(method.charAt(0));
        return methods.getOrDefault(method, ordinary ? methods.get("*") : null);
    }

    /** The JVM calls this once for each method that the Weaver replaced. */
    public static CallSite link(MethodHandles.Lookup caller, String name, MethodType type,
                                MethodHandle replaced, int isStatic)
            throws ReflectiveOperationException {
        Site site = new Site(find(caller.lookupClass().getName(), name), name, isStatic != 0,
            replaced.asFixedArity());
        MethodHandle dispatch = MethodHandles.lookup()
            .bind(site, "dispatch", MethodType.methodType(Object.class, Object[].class));
        return new ConstantCallSite(
            dispatch.asCollector(Object[].class, type.parameterCount()).asType(type));
    }
}
