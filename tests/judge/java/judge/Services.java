package judge;

import static judge.Hooks.on;
import static judge.Hooks.skip;
import static judge.Reflect.API;
import static judge.Reflect.call;
import static judge.Reflect.make;

import java.lang.reflect.Modifier;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/** Stands in for the service manager, installd, ART and the other services of system_server. */
final class Services {
    private static final String PM = "com.android.server.pm.";
    /** Local services that the package manager starts itself, and so must not find too early. */
    private static final Pattern OWN = Pattern.compile("(com.android.server|android.content)"
        + "\\.pm\\..*(?<!MigrationHelper)|android.os.UserManagerInternal");
    private static final Map<String, Object> binders = new ConcurrentHashMap<>();

    private Services() { }

    static Object add(String name, Object binder) {
        return binders.put(name, binder);
    }

    static Object get(String name) {
        return binders.get(name);
    }

    static void forget() {
        binders.clear();
    }

    static void register() {
        registries();
        daemons();
        context();
        splitPermissions();
        // One thread parses, so that packages reach the scan in the order of the folder.
        on("com.android.internal.util.ConcurrentUtils#newFixedThreadPool", c -> {
            if (c.text(1).startsWith("package-parsing")) c.args()[0] = 1;
            return Threads.watch(c.proceed());
        });
        // The newest release is on the class path too: an optional class must not come from it.
        on("android.content.pm.PackageBackwardCompatibility#addOptionalUpdater", c -> {
            try {
                return c.proceed();
            } catch (ClassCastException e) {
                c.args()[1] = "absent";
                return c.proceed();
            }
        });
    }

    private static void registries() {
        on("android.os.ServiceManager#addService", c -> add(c.text(0), c.args()[1]));
        on("android.os.ServiceManager#getService|checkService|waitForService", c -> {
            boolean own = Boot.started && c.text(0).matches("permissionmgr|legacy_permission");
            return own || binders.containsKey(c.text(0)) ? get(c.text(0)) : c.proceed();
        });
        on("com.android.server.LocalServices#getService", c -> {
            Object real = c.proceed();
            Class<?> type = (Class<?>) c.args()[0];
            if (real != null || !Boot.started || Modifier.isFinal(type.getModifiers())) return real;
            return OWN.matcher(type.getName()).matches() ? null : Idle.of(type);
        });
        on("com.android.server.LocalManagerRegistry#getManagerOrThrow", c -> {
            Class<?> type = (Class<?>) c.args()[0];
            return type.getName().startsWith("com.android.server.art.") ? Idle.of(type) : c.proceed();
        });
        on("com.android.server.Watchdog#getInstance", c -> Idle.of(c.resultType()));
        String cache = "android.app.PropertyInvalidatedCache";
        skip(cache + "#invalidateCache|corkInvalidations|uncorkInvalidations");
        skip(cache + "$NonceHandler#invalidate|cork|uncork|disable");
    }

    private static void daemons() {
        on(PM + "Installer#*", c -> {
            if (c.name().startsWith("build")) return c.proceed();
            String result = c.resultType().getName();
            return result.equals("android.os.CreateAppDataResult") ? make(result) : null;
        });
        skip(PM + "Installer$Batch#execute");
        skip("android.content.res.AssetManager#addOverlayPath"); // There is no idmap.
        skip(PM + "DefaultPermissionGrantPolicy#grantDefaultPermissions");
        skip(PM + "permission.DefaultPermissionGrantPolicy#grantDefaultPermissions");
        skip(PM + "SharedLibrariesImpl#pruneUnusedStaticSharedLibraries");
        skip(PM + "ModuleInfoProvider#systemReady");
        skip(PM + "dex.ArtManagerService#prepareAppProfiles");
        skip(PM + "PackageManagerServiceCompilerMapping#checkProperties");
        skip(PM + "Settings$RuntimePermissionPersistence#readStateForUserSync"
            + "|readStateForUserSyncLPr|writePendingStates|writePermissionsSync");
        skip("android.content.pm.FallbackCategoryProvider#loadFallbacks");
        skip("com.android.internal.telephony.CarrierAppUtils#disableCarrierAppsUntilPrivileged");
    }

    /** The parser asks for these through Robolectric's stand-ins, which know none. */
    private static void splitPermissions() {
        on("android.permission.PermissionManager#getSplitPermissions", c -> {
            if (!Boot.started) return c.proceed();
            return call(call("com.android.server.SystemConfig", "getInstance"), "getSplitPermissions");
        });
        on("android.app.ActivityThread#getPermissionManager",
            c -> Boot.started && API == 30 ? get("permissionmgr") : c.proceed());
    }

    /** The caller has every permission, and no receiver or observer outlives its boot. */
    private static void context() {
        skip("android.app.ContextImpl#checkPermission|checkCallingOrSelfPermission"
            + "|enforceCallingOrSelfPermission|enforceCallingPermission"
            + "|registerReceiver|registerReceiverAsUser|registerReceiverForAllUsers");
        skip("android.content.ContentResolver#registerContentObserver");
    }
}
