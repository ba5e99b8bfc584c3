package judge;

import static judge.Hooks.on;

import java.nio.file.Files;
import java.nio.file.Path;

/** On request, overlooks what a small made-up ROM lacks and every real one has. */
final class Sketch {
    private static final Path POLICY = Path.of("/system/etc/selinux/plat_mac_permissions.xml");
    private static final String IMPLICIT_PERMISSIONS =
        ".*android.permission.(POST_NOTIFICATIONS|ACCESS_LOCAL_NETWORK) .*";

    private Sketch() { }

    static void register() {
        on("com.android.server.pm.SELinuxMMAC#readInstallPolicy",
            c -> wanted() && !Files.exists(POLICY) ? true : c.proceed());
        on("com.android.server.permission.access.permission.AppIdPermissionPolicy"
            + "#inheritImplicitPermissionStates", c -> {
                try {
                    return c.proceed();
                } catch (IllegalStateException e) {
                    if (wanted() && e.getMessage().matches(IMPLICIT_PERMISSIONS)) return null;
                    throw e;
                }
            });
    }

    private static boolean wanted() {
        return !Properties.get("judge.sketch").isEmpty();
    }
}
