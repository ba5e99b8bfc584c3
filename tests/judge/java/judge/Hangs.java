package judge;

import static judge.Hooks.on;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Turns an endless loop of Android into a verdict. Some readers of XML wait for an end tag, and so
 * never leave a file that is cut short. A device then stays on the boot animation.
 */
final class Hangs {
    private static final int MAX_READS_AT_END = 10000;
    private static final AtomicInteger readsAtEnd = new AtomicInteger();

    private Hangs() { }

    static void register() {
        for (String prefix : List.of("org", "com.android.org"))
            on(prefix + ".kxml2.io.KXmlParser#fillBuffer", c -> {
                boolean filled = (boolean) c.proceed();
                if (filled) readsAtEnd.set(0);
                if (readsAtEnd.incrementAndGet() == MAX_READS_AT_END)
                    throw new Error("Android never stops reading at the end of an XML file");
                return filled;
            });
    }
}
