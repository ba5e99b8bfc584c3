package judge;

import static judge.Hooks.on;
import static judge.Reflect.implement;
import static judge.Reflect.make;
import static judge.Reflect.zero;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Stands in for apexd: every APEX in the driver's list is active. */
final class Apexd {
    /** The constants of ApexInfo.Partition, from Android 16. */
    private static final List<String> PARTITIONS =
        List.of("system", "system_ext", "product", "vendor", "odm");

    private Apexd() { }

    static void register() {
        on("android.apex.IApexService$Stub#asInterface",
            c -> implement(c.resultType(), (self, method, args) -> answer(method)));
        on("android.os.ServiceManager#getServiceOrThrow",
            c -> c.text(0).equals("apexservice") ? null : c.proceed());
    }

    private static Object answer(Method method) throws Throwable {
        Class<?> result = method.getReturnType();
        if (!result.isArray()) return zero(result);
        List<Object> found = new ArrayList<>();
        for (String line : Files.readAllLines(Server.FOLDER.resolve("apexes"))) {
            String[] apex = line.split("\t");
            // The package manager parses each of "all" as an APK, which a flattened APEX is not.
            boolean flattened = Files.isDirectory(Path.of(apex[1]));
            if (method.getName().matches(flattened ? "getActivePackages" : "get(Active|All)Packages"))
                found.add(info(apex[0], apex[1]));
        }
        return found.toArray((Object[]) Array.newInstance(result.getComponentType(), 0));
    }

    private static Object info(String name, String path) throws Throwable {
        Map<String, Object> values = Map.of("moduleName", name, "packageName", name,
            "modulePath", path, "packagePath", path, "preinstalledModulePath", path,
            "isFactory", true, "isActive", true,
            "partition", (byte) PARTITIONS.indexOf(path.split("/")[1]));
        Object info = make("android.apex.ApexInfo");
        for (Field field : info.getClass().getFields())
            if (values.containsKey(field.getName())) field.set(info, values.get(field.getName()));
        return info;
    }
}
