package judge;

import static judge.Reflect.API;
import static judge.Reflect.call;
import static judge.Reflect.callWith;
import static judge.Reflect.get;
import static judge.Reflect.make;
import static judge.Reflect.type;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Starts the package manager in SystemServer's order, and writes down what it made of the ROM. */
final class Boot {
    private static final String SERVER = "com.android.server.";
    /** Disabled, not installed, of any user, static libraries, and hidden until installed. */
    private static final int MATCH_EVERYTHING =
        0x200 | 0x8000 | 0x40000 | 0x80000 | 0x400000 | 0x4000000 | 0x20000000;

    /** False while Robolectric sets itself up, which needs its own stand-ins. */
    static volatile boolean started;

    private Boot() { }

    static void run(Object context) {
        started = true;
        try {
            Statics.reset();
            if (API >= 30) call("com.android.internal.content.om.OverlayConfig", "getZygoteInstance");
            Object manager = start(context);
            Verdict.add("cache", get(manager, "mCacheDir"));
            Verdict.add("upgrade", get(manager, "mIsUpgrade"));
            listPackages("package");
            call(manager, "systemReady");
            // A device would write this after ten seconds, and the next boot reads it.
            call(Services.get("package"), "flushPackageRestrictionsAsUser", 0);
            Verdict.add("boots");
        } catch (Throwable error) {
            Verdict.add("dies", error);
            return;
        }
        try {
            installAll();
        } catch (Throwable error) {
            Verdict.add("crash", error);
        }
    }

    private static Object start(Object context) throws Throwable {
        List<Object> parts = new ArrayList<>(List.of(context, make(SERVER + "pm.Installer", context)));
        call(SERVER + "SystemServerInitThreadPool", API >= 30 ? "start" : "get");
        if (API >= 31)
            call(SERVER + "LocalServices", "addService", type(SERVER + "SystemServiceManager"),
                make(SERVER + "SystemServiceManager", context));
        if (API >= 30)
            Services.add("platform_compat", make(SERVER + "compat.PlatformCompat", context));
        if (API >= 34)
            call(make(SERVER + "permission.access.AccessCheckingService", context), "onStart");
        if (API >= 31)
            parts.add(make(SERVER + "pm.verify.domain.DomainVerificationService", context,
                call(SERVER + "SystemConfig", "getInstance"), Services.get("platform_compat")));
        Object result = callWith(SERVER + "pm.PackageManagerService", "main", parts.toArray());
        return API == 33 ? get(result, "first") : result;
    }

    private static void installAll() throws Throwable {
        int count = 0;
        for (Path apks; Files.exists(apks = Server.FOLDER.resolve("install-" + count)); count++)
            Verdict.add("install", Install.run(apks));
        if (count > 0) listPackages("after");
    }

    private static void listPackages(String kind) throws Throwable {
        Object match = API >= 33 ? (Object) (long) MATCH_EVERYTHING : (Object) MATCH_EVERYTHING;
        Object slice = call(Services.get("package"), "getInstalledPackages", match, 0);
        for (Object info : (List<?>) call(slice, "getList")) {
            Object app = get(info, "applicationInfo");
            Verdict.add(kind, get(info, "packageName"), get(app, "sourceDir"), get(app, "flags"),
                get(app, "privateFlags"), get(app, "uid"), get(app, "seInfo"),
                get(info, "versionCode"), get(info, "versionName"), get(app, "primaryCpuAbi"));
        }
    }
}
