package judge;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Gives each boot the static fields of a new process. Loading and compiling Android's classes costs
 * many times more than a boot, so the classes stay, and their initializers run again.
 */
public final class Statics {
    static final String INITIALIZER = "judge$initialize";

    /** In the order in which their initializers ended, so each comes after those that it uses. */
    private static final List<Class<?>> classes = new CopyOnWriteArrayList<>();

    private Statics() { }

    public static void initialized(Class<?> type) {
        classes.add(type);
    }

    static void reset() throws Throwable {
        for (Class<?> type : classes) Reflect.invoke(type.getDeclaredMethod(INITIALIZER), null);
    }
}
