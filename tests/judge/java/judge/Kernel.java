package judge;

import static judge.Hooks.on;
import static judge.Hooks.skip;
import static judge.Reflect.call;
import static judge.Reflect.get;
import static judge.Reflect.make;
import static judge.Reflect.set;

import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.MessageDigest;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/** Stands in for the kernel and for logd: uids, labels, files and the log. */
final class Kernel {
    private static final int SYSTEM_UID = 1000, ENOENT = 2, LOG_INFO = 4;
    private static final String LOG_LETTERS = "??VDIWEF";
    private static final Pattern STACK_FRAME = Pattern.compile("\n\t.*");
    private static final String FRAMEWORK = "/system/framework/framework-res.apk";

    private Kernel() { }

    static void register() {
        on("android.os.Process#myUid", c -> SYSTEM_UID);
        on("android.os.Binder#getCallingUid", c -> SYSTEM_UID);
        on("android.os.SELinux#restorecon|restoreconRecursive|setFSCreateContext", c -> true);
        on("android.os.SELinux#fileSelabelLookup", c -> "u:object_r:system_data_file:s0");
        on("dalvik.system.VMRuntime#is64Bit",
            c -> !Properties.get("ro.product.cpu.abilist64").isEmpty());
        log();
        files();
        digests();
    }

    private static void log() {
        on("android.util.Log#println_native", c -> {
            int priority = (int) c.args()[1];
            if (priority < LOG_INFO) return null;
            String message = STACK_FRAME.matcher(String.valueOf(c.text(3))).replaceAll("");
            Verdict.add("log", LOG_LETTERS.charAt(priority) + " " + c.text(2) + ": " + message);
            return null;
        });
        on("android.util.Log#wtf", c -> {
            if (!(c.args()[0] instanceof Integer)) return c.proceed();
            Object error = c.args()[3] == null ? "" : ": " + c.args()[3];
            Verdict.add("log", "F " + c.text(1) + ": " + c.text(2) + error);
            return null;
        });
    }

    private static void files() {
        // Robolectric takes this path to mean its own jar. Another spelling reaches the ROM's file.
        Hooks.Body romFramework = c -> {
            if (Boot.started && FRAMEWORK.equals(c.args()[0])) c.args()[0] = "/." + FRAMEWORK;
            return c.proceed();
        };
        on("android.content.res.ApkAssets#loadFromPath", romFramework);
        on("android.content.res.AssetManager#addAssetPath|findCookieForPath", romFramework);
        on("libcore.io.IoUtils#readFileAsByteArray", c -> Files.readAllBytes(path(c, 0)));
        skip("com.android.server.security.FileIntegrity#setUpFsVerity");
        skip("com.android.server.security.VerityUtils#hasFsverity");
        skip("android.os.FileUtils#sync");
        on("android.os.FileUtils#copy", c -> c.args()[0] instanceof InputStream in
            ? in.transferTo((OutputStream) c.args()[1]) : c.proceed());
        on("android.system.Os#rename",
            c -> Files.move(path(c, 0), path(c, 1), StandardCopyOption.REPLACE_EXISTING));
        on("android.system.Os#mkdir", c -> Files.createDirectories(path(c, 0)));
        on("android.system.Os#stat|lstat", c -> {
            if (!Files.exists(path(c, 0)))
                throw (Throwable) make("android.system.ErrnoException", c.name(), ENOENT);
            Object status = c.proceed();
            set(status, "st_mtime", Files.getLastModifiedTime(path(c, 0)).to(TimeUnit.SECONDS));
            return status;
        });
    }

    /** The signature verifiers read an APK through mmap. */
    private static void digests() {
        on("android.util.apk.MemoryMappedFileDataSource#feedIntoDataDigester",
            c -> call(c.args()[0], "consume", mapped(c)));
        on("android.util.apk.ApkSignatureSchemeV2Verifier$MemoryMappedFileDataSource"
            + "#feedIntoMessageDigests", c -> {
                for (MessageDigest digest : (MessageDigest[]) c.args()[0]) digest.update(mapped(c));
                return null;
            });
    }

    private static ByteBuffer mapped(Hooks.Call c) throws Exception {
        FileChannel file = new FileInputStream((FileDescriptor) get(c.self(), "mFd")).getChannel();
        long start = (long) get(c.self(), "mFilePosition") + (long) c.args()[1];
        return file.map(FileChannel.MapMode.READ_ONLY, start, (int) c.args()[2]);
    }

    private static Path path(Hooks.Call c, int index) {
        return Path.of(c.text(index));
    }
}
