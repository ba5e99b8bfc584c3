package judge;

import static judge.Hooks.on;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Stands in for the system properties, and gives the ROM's config_* resources for the jar's. */
final class Properties {
    /** The prefix of a key that holds a resource, and what stands between the items of an array. */
    private static final String RESOURCE = "config:", ITEM_END = "\u001f";
    private static final Map<String, String> values = new ConcurrentHashMap<>();

    private Properties() { }

    static void load() {
        values.clear();
        try {
            for (String line : Files.readAllLines(Server.FOLDER.resolve("properties"))) {
                String[] pair = line.split("=", 2);
                values.put(pair[0], pair[1]);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static String get(String key) {
        return values.getOrDefault(key, "");
    }

    static void register() {
        load();
        String natives = "android.os.SystemProperties#native_";
        on(natives + "get", c -> {
            String value = get(c.text(0));
            return value.isEmpty() && c.args().length > 1 ? c.args()[1] : value;
        });
        on(natives + "get_int|native_get_long", c -> {
            String value = get(c.text(0));
            if (!value.matches("-?\\d{1,18}")) return c.args()[1];
            long number = Long.parseLong(value);
            if (c.args()[1] instanceof Long) return number;
            return number == (int) number ? (Object) (int) number : c.args()[1];
        });
        on(natives + "get_boolean", c -> switch (get(c.text(0))) {
            case "1", "y", "yes", "on", "true" -> true;
            case "0", "n", "no", "off", "false" -> false;
            default -> c.args()[1];
        });
        on(natives + "set", c -> values.put(c.text(0), c.args()[1] == null ? "" : c.text(1)));
        on("android.content.res.Resources#getString|getBoolean|getInteger|getStringArray",
            Properties::resource);
    }

    private static Object resource(Hooks.Call c) throws Throwable {
        String value = !Boot.started ? null
            : values.get(RESOURCE + Reflect.call(c.self(), "getResourceEntryName", c.args()[0]));
        if (value == null) return c.proceed();
        return switch (c.name()) {
            case "getString" -> value;
            case "getBoolean" -> !value.equals("false") && !value.equals("0");
            case "getInteger" -> Integer.decode(value);
            default -> value.isEmpty() ? new String[0] : value.split(ITEM_END);
        };
    }
}
