package judge;

import static judge.Reflect.call;

import java.util.Collection;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/** Watches and ends the threads of a boot, so that none writes into the next boot's /data. */
final class Threads {
    private static final String LOOPERS = "org.robolectric.shadows.ShadowPausedLooper";
    private static final int PATIENCE_SECONDS = 20;
    private static final Queue<ExecutorService> pools = new ConcurrentLinkedQueue<>();
    private static final AtomicReference<Throwable> crash = new AtomicReference<>();

    private Threads() { }

    static Object watch(Object pool) {
        pools.add((ExecutorService) pool);
        return pool;
    }

    static void crashed(Throwable error) {
        crash.compareAndSet(null, error);
    }

    /**
     * Waits until no looper has a message that is due. Throws what another thread did not catch,
     * which on a device ends system_server.
     */
    static void settle() throws Throwable {
        for (boolean busy = true; busy; ) {
            call("org.robolectric.shadows.ShadowLooper", "idleMainLooper");
            busy = false;
            for (Object looper : (Collection<?>) call(LOOPERS, "getLoopers"))
                busy |= isBusy(looper);
            if (crash.get() != null) throw crash.get();
            if (busy) Thread.sleep(1);
        }
    }

    private static boolean isBusy(Object looper) throws Throwable {
        Thread thread = (Thread) call(looper, "getThread");
        if (thread == Thread.currentThread() || !thread.isAlive()) return false;
        Object queue = call(looper, "getQueue");
        return !(boolean) call(queue, "isPolling") || !(boolean) call(queue, "isIdle");
    }

    static void stop() throws Throwable {
        for (ExecutorService pool; (pool = pools.poll()) != null; ) {
            pool.shutdownNow();
            pool.awaitTermination(PATIENCE_SECONDS, TimeUnit.SECONDS);
        }
        for (Object looper : (Collection<?>) call(LOOPERS, "getLoopers")) {
            Thread thread = (Thread) call(looper, "getThread");
            if (belongsToBoot(thread)) {
                call(looper, "quit");
                thread.join(TimeUnit.SECONDS.toMillis(PATIENCE_SECONDS));
            }
        }
        call(LOOPERS, "resetLoopers");
        crash.set(null);
    }

    private static boolean belongsToBoot(Thread thread) {
        return thread.getClass().getName().startsWith("com.android.server.")
            || thread.getName().startsWith("Package");
    }
}
