package judge;

import static judge.Hooks.on;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Stands in for the native zip code behind StrictJarFile and NativeLibraryHelper. */
final class NativeZip {
    private static final int SUCCEEDED = 1, NO_MATCHING_ABIS = -113, NO_NATIVE_LIBRARIES = -114;
    /** What the native pointers point to. A pointer is an index plus one. */
    private static final List<Object> held = Collections.synchronizedList(new ArrayList<>());

    private NativeZip() { }

    static void register() {
        String jar = "android.util.jar.StrictJarFile#";
        on(jar + "nativeOpenJarFile", c -> hold(new ZipFile(c.text(0))));
        on(jar + "nativeFindEntry", c -> zip(c.args()[0]).getEntry(c.text(1)));
        on(jar + "nativeStartIteration", c -> hold(zip(c.args()[0]).stream()
            .filter(entry -> entry.getName().startsWith(c.text(1))).iterator()));
        on(jar + "nativeNextEntry", c -> {
            Iterator<?> entries = (Iterator<?>) follow(c.args()[0]);
            return entries.hasNext() ? entries.next() : null;
        });
        on(jar + "getZipInputStream", c -> zip(Reflect.get(c.self(), "nativeHandle"))
            .getInputStream((ZipEntry) c.args()[0]));

        String libraries = "com.android.internal.content.NativeLibraryHelper#";
        on(libraries + "nativeOpenApk", c -> {
            try {
                return hold(new ZipFile(c.text(0)));
            } catch (IOException e) {
                return null;
            }
        });
        on(libraries + "nativeCopyNativeBinaries", c -> SUCCEEDED);
        on(libraries + "nativeFindSupportedAbi",
            c -> findSupportedAbi(zip(c.args()[0]), (String[]) c.args()[1]));
    }

    static void forget() throws IOException {
        for (Object each : held)
            if (each instanceof ZipFile zip) zip.close();
        held.clear();
    }

    private static int findSupportedAbi(ZipFile apk, String[] supported) {
        List<String> present = apk.stream().map(ZipEntry::getName)
            .filter(name -> name.matches("lib/[^/]+/lib[^/]+\\.so"))
            .map(name -> name.split("/")[1]).toList();
        for (int i = 0; i < supported.length; i++)
            if (present.contains(supported[i])) return i;
        return present.isEmpty() ? NO_NATIVE_LIBRARIES : NO_MATCHING_ABIS;
    }

    private static long hold(Object value) {
        synchronized (held) {
            held.add(value);
            return held.size();
        }
    }

    private static Object follow(Object pointer) {
        return held.get((int) (long) pointer - 1);
    }

    private static ZipFile zip(Object pointer) {
        return (ZipFile) follow(pointer);
    }
}
