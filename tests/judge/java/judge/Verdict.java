package judge;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What a boot reports: lines of fields, with tabs between. The first field is the line's kind. */
final class Verdict {
    private static final int TRACE_DEPTH = 12;
    private static final Pattern NOISE = Pattern.compile(
        "java\\.base/java\\.lang\\.invoke.*|judge\\.(Hangs|Hooks).*|.*\\.KXmlParser\\..*");
    private static final StringBuffer text = new StringBuffer();

    private Verdict() { }

    static void add(Object... fields) {
        text.append(Arrays.stream(fields)
            .map(field -> String.valueOf(field).replace('\t', ' ').replace('\n', ' '))
            .collect(Collectors.joining("\t", "", "\n")));
    }

    /** Adds an exception with its first cause, and the calls that led to that. */
    static void add(String kind, Throwable error) {
        Throwable cause = error;
        while (cause.getCause() != null) cause = cause.getCause();
        String trace = Arrays.stream(cause.getStackTrace()).map(StackTraceElement::toString)
            .filter(frame -> !NOISE.matcher(frame).matches()).limit(TRACE_DEPTH)
            .collect(Collectors.joining(" < "));
        add(kind, cause == error ? error : error + ": " + cause, trace);
    }

    static void clear() {
        text.setLength(0);
    }

    static byte[] bytes() {
        return text.toString().getBytes(StandardCharsets.UTF_8);
    }
}
