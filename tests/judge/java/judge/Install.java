package judge;

import static judge.Hooks.on;
import static judge.Hooks.skip;
import static judge.Reflect.API;
import static judge.Reflect.call;
import static judge.Reflect.callWith;
import static judge.Reflect.get;
import static judge.Reflect.implement;
import static judge.Reflect.invoke;
import static judge.Reflect.make;
import static judge.Reflect.set;
import static judge.Reflect.type;
import static judge.Reflect.zero;

import java.io.File;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Installs APKs through a PackageInstaller session, as the system's own uid. */
final class Install {
    private static final String PM = "com.android.server.pm.";
    private static final int FULL_INSTALL = 1, REPLACE_EXISTING = 2, INTERNAL = 0x10;
    private static final int SUCCEEDED = 1, RECOMMEND_INTERNAL = 1, INTEGRITY_ALLOW = 1;
    private static final Duration TURN = Duration.ofMillis(100);
    private static final int MAX_TURNS = 3000;
    private static final BlockingQueue<String> results = new LinkedBlockingQueue<>();

    private Install() { }

    /** Returns "success", or Android's failure code and message. */
    static String run(Path folder) throws Throwable {
        Object params = make("android.content.pm.PackageInstaller$SessionParams", FULL_INSTALL);
        set(params, "installFlags", REPLACE_EXISTING | INTERNAL);
        Object installer = call(Services.get("package"), "getPackageInstaller");
        Object id = API >= 31 ? call(installer, "createSession", params, "android", null, 0)
            : call(installer, "createSession", params, "android", 0);
        Object session = call(installer, "openSession", id);
        if (API == 26) set(session, "mPermissionsAccepted", true);
        Path stage = ((File) get(session, "stageDir")).toPath();
        try (var apks = Files.newDirectoryStream(folder)) {
            for (Path apk : apks) Files.copy(apk, stage.resolve(apk.getFileName()));
        }
        results.clear();
        callWith(session, "commit",
            make("android.content.IntentSender", Idle.of(type("android.content.IIntentSender"))));
        return awaitResult();
    }

    /** Robolectric's clock stands still. It moves only when no thread has work, so none times out. */
    private static String awaitResult() throws Throwable {
        for (int turn = 0; turn < MAX_TURNS; turn++) {
            Threads.settle();
            String result = results.poll(1, TimeUnit.MILLISECONDS);
            if (result != null) return result;
            call("org.robolectric.shadows.ShadowSystemClock", "advanceBy", TURN);
        }
        throw new TimeoutException("the install gave no answer");
    }

    /** PackageManager.installStatusToString lacks the names of some codes. */
    private static String describe(Object code, Object message) throws ReflectiveOperationException {
        if (code.equals(SUCCEEDED)) return "success";
        for (Field field : type("android.content.pm.PackageManager").getFields())
            if (field.getName().matches("INSTALL_(PARSE_)?FAILED_.*") && code.equals(field.get(null)))
                return field.getName() + ": " + message;
        return code + ": " + message;
    }

    static void register() {
        on(PM + "PackageInstallerSession#dispatchSessionFinished",
            c -> results.add(describe(c.args()[0], c.args()[1])));
        on(PM + "PackageInstallerSession#needToAskForPermissionsLocked", c -> false);
        skip("android.app.AppOpsManager#checkPackage");
        on("android.content.IntentSender#isImmutable", c -> false);
        storage();
        dexopt();
        activityManager();
        helperApps();
    }

    private static void storage() {
        for (String helper : List.of("PackageHelper", "InstallLocationUtils")) {
            String name = "com.android.internal.content." + helper;
            on(name + "#fitsOnInternal", c -> true);
            on(name + "#resolveInstallLocation", c -> RECOMMEND_INTERNAL);
        }
        skip(PM + "PackageManagerService#removeKeystoreDataIfNeeded");
        on("android.os.storage.StorageManager#getVolumes|getWritablePrivateVolumes",
            c -> new ArrayList<>());
    }

    private static void dexopt() {
        on(PM + "PackageManagerServiceCompilerMapping#getAndCheckValidity", c -> "verify");
        skip(PM + "PackageDexOptimizer#performDexOpt");
        on(PM + "DexOptHelper#shouldPerformDexopt|shouldCallArtService", c -> false);
    }

    private static void activityManager() {
        skip(PM + "KillAppBlocker#*");
        skip(PM + "BroadcastHelper#doSendBroadcast");
        skip(PM + "PackageMonitorCallbackHelper#doNotifyCallbacksByAction|doNotifyCallbacksByIntent");
        on("android.app.ActivityManager#getService", c -> {
            Object service = c.proceed();
            return implement(c.resultType(), (self, method, args) ->
                method.getName().equals("getRunningUserIds") ? new int[] {0}
                    : invoke(method, service, args));
        });
    }

    /** The rollback manager, the integrity verifier and the container service agree at once. */
    private static void helperApps() {
        on("android.content.rollback.IRollbackManager$Stub#asInterface",
            c -> implement(c.resultType(), (self, method, args) ->
                method.getName().endsWith("estoreUserData")
                    ? call(Services.get("package"), "finishPackageInstall", args[args.length - 1], false)
                    : zero(method.getReturnType())));
        on("android.app.ContextImpl#sendOrderedBroadcastAsUser", c -> verifyIntegrity(c.args()[0]));
        // The installer of Android 17 would wait for the SDK sandbox to verify an SDK library.
        on(PM + "PackageManagerServiceUtils#getMinimalPackageInfo", c -> {
            Object info = c.proceed();
            if (API >= 37) set(info, "isSdkLibrary", false);
            return info;
        });
        on("android.app.ContextImpl#bindService", c -> false);
        on("android.app.ContextImpl#bindServiceAsUser", c -> {
            if (!c.args()[0].toString().contains("com.android.defcontainer")) return false;
            call(c.args()[1], "onServiceConnected", null, Idle.of(type("android.os.IBinder")));
            return true;
        });
        on("com.android.internal.app.IMediaContainerService$Stub#asInterface",
            c -> implement(c.resultType(), (self, method, args) ->
                method.getName().equals("getMinimalPackageInfo") ? minimalInfo((String) args[0])
                    : zero(method.getReturnType())));
    }

    private static Object verifyIntegrity(Object intent) throws Throwable {
        Object action = call(intent, "getAction");
        if (!"android.intent.action.PACKAGE_NEEDS_INTEGRITY_VERIFICATION".equals(action)) return null;
        Object manager = call("com.android.server.LocalServices", "getService",
            type("android.content.pm.PackageManagerInternal"));
        Object id = call(intent, "getIntExtra", "android.content.pm.extra.VERIFICATION_ID", -1);
        return call(manager, "setIntegrityVerificationResult", id, INTEGRITY_ALLOW);
    }

    /** Up to Android 9 a helper app reads the name and the version. */
    private static Object minimalInfo(String path) throws Throwable {
        Object lite = call("android.content.pm.PackageParser", "parsePackageLite", new File(path), 0);
        Object info = make("android.content.pm.PackageInfoLite");
        for (String field : List.of("packageName", "splitNames", "versionCode", "baseRevisionCode",
                                    "splitRevisionCodes", "verifiers", "multiArch"))
            set(info, field, get(lite, field));
        if (API == 28) set(info, "versionCodeMajor", get(lite, "versionCodeMajor"));
        set(info, "recommendedInstallLocation", RECOMMEND_INTERNAL);
        return info;
    }
}
