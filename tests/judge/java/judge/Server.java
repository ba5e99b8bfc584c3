package judge;

import static judge.Reflect.API;
import static judge.Reflect.call;
import static judge.Reflect.get;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.lang.reflect.Array;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Security;
import java.util.List;
import java.util.Map;

/**
 * Boots the ROM that lies in the root folder once for each line of input, and answers each with an
 * empty line, as it does once when it is ready. The rest of the question, and the verdict, are
 * files in FOLDER.
 */
public final class Server {
    static final Path FOLDER = Path.of("/judge");

    private static final String RESOURCES = "org.robolectric.res.android.";
    private static final PrintStream answers = System.out;

    private Server() { }

    public static void main(String[] args) {
        System.setOut(System.err);
        // Android accepts JAR signatures that Java has come to refuse.
        Security.setProperty("jdk.jar.disabledAlgorithms", "");
        org.junit.runner.JUnitCore.main("entry.Entry");
    }

    public static void serve() throws Throwable {
        Object application = call("org.robolectric.RuntimeEnvironment", "getApplication");
        var questions = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        Thread.setDefaultUncaughtExceptionHandler((thread, error) -> Threads.crashed(error));
        answers.println();
        while (questions.readLine() != null) {
            Properties.load();
            Verdict.clear();
            Boot.run(application);
            Threads.stop();
            Files.write(FOLDER.resolve("verdict"), Verdict.bytes());
            forget(application);
            answers.println();
        }
        System.exit(0);
    }

    /** Drops what the framework and Robolectric remember of a boot. Statics does the rest. */
    private static void forget(Object application) throws Throwable {
        Services.forget();
        NativeZip.forget();
        Object context = call(application, "getBaseContext");
        clearArray(get(context, "mServiceCache"));
        if (API >= 28) clearArray(get(context, "mServiceInitializationStateArray"));
        forgetApks();
    }

    /** Robolectric keeps each APK that it has read, by its path. Only its own jar may stay. */
    private static void forgetApks() throws Throwable {
        ((Map<?, ?>) get(RESOURCES + "CppAssetManager$SharedZip", "gOpen")).clear();
        Object zips = get(RESOURCES + "CppAssetManager", "mZipSet");
        List<?> paths = (List<?>) get(zips, "mZipPath");
        for (int i = 0; i < paths.size(); i++)
            if (!paths.get(i).toString().endsWith(".jar")) call(zips, "closeZip", i);
        Object registry = get(RESOURCES + "Registries", "NATIVE_APK_ASSETS_REGISTRY");
        Map<?, ?> apks = (Map<?, ?>) get(RESOURCES + "ApkAssetsCache", "cachedApkAssetsPtrs");
        for (Object key : apks.keySet().toArray())
            if (!((String) call(key, "path")).endsWith(".jar")) {
                Object pointer = apks.remove(key);
                if (call(registry, "peekNativeObject", pointer) != null)
                    call(registry, "unregister", pointer);
            }
    }

    private static void clearArray(Object array) {
        Object zero = Reflect.zero(array.getClass().getComponentType());
        for (int i = 0; i < Array.getLength(array); i++) Array.set(array, i, zero);
    }
}
