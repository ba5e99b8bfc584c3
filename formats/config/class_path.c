#include "formats/config/class_path.h"

#include "formats/base/limits.h"
#include "formats/base/protobuf.h"

enum {
    FIELD_JAR = 1,
    JAR_PATH = 1,
    JAR_KIND = 2,
    JAR_MIN_API = 3,
    JAR_MAX_API = 4,
    KIND_BOOT = 1,
};

static bool add_jar(struct class_path_jar jar, struct arena *arena, class_path_jar_list *jars,
                    struct error *error)
{
    if (jars->count == LIMIT_CLASS_PATH)
        return FAIL(error, ERROR_LIMIT, "the boot class path passes the limit of %d jars",
                    LIMIT_CLASS_PATH);
    LIST_PUSH(arena, jars, jar);
    return true;
}

static bool read_jar(struct cursor message, struct arena *arena, class_path_jar_list *jars,
                     struct error *error)
{
    struct class_path_jar jar = {0};
    struct protobuf_field field;
    uint64_t kind = 0;

    while (protobuf_next(&message, &field)) {
        const char *text =
            arena_substring(arena, (const char *)cursor_of(field.bytes).data, field.bytes.size);

        if (field.number == JAR_PATH)
            jar.path = text;
        else if (field.number == JAR_KIND)
            kind = field.value;
        else if (field.number == JAR_MIN_API)
            text_to_integer(text, &jar.min_api);
        else if (field.number == JAR_MAX_API)
            text_to_integer(text, &jar.max_api);
    }
    if (message.failed || text_is_empty(jar.path))
        return FAIL(error, ERROR_MALFORMED, "a jar of the class path is malformed");
    return kind != KIND_BOOT || add_jar(jar, arena, jars, error);
}

bool class_path_parse_fragment(struct bytes bytes, struct arena *arena, class_path_jar_list *jars,
                               struct error *error)
{
    struct cursor message = cursor_of(bytes);
    struct protobuf_field field;

    while (protobuf_next(&message, &field))
        if (field.number == FIELD_JAR && !read_jar(cursor_of(field.bytes), arena, jars, error))
            return false;
    return !message.failed || FAIL(error, ERROR_MALFORMED, "not a list of jars");
}

bool class_path_parse_environment(struct bytes text, struct arena *arena, class_path_jar_list *jars,
                                  struct error *error)
{
    static const char blanks[] = " \t\r";
    char *copy = arena_substring(arena, (const char *)cursor_of(text).data, text.size);
    char *lines = NULL;

    for (char *line = strtok_r(copy, "\n", &lines); line; line = strtok_r(NULL, "\n", &lines)) {
        char *words = NULL;

        if (!text_equal(strtok_r(line, blanks, &words), "export") ||
            !text_equal(strtok_r(NULL, blanks, &words), "BOOTCLASSPATH"))
            continue;
        for (const char *path = NULL; (path = strtok_r(NULL, ": \t\r", &words)) != NULL;)
            if (!add_jar((struct class_path_jar){.path = path}, arena, jars, error))
                return false;
    }
    return true;
}
