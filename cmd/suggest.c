#include "cmd/suggest.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyzers/android/boot/boot.h"
#include "cmd/input_kind.h"
#include "cmd/option_table.h"
#include "formats/base/cursor.h"

enum {
    LONGEST_WORD = 64,
    MOST_EDITS = 3,
};

/* What other tools call an option. A row counts if the command has the options of its group. */
static const struct {
    const char *words;
    enum option_group group;
    const char *hint;
} foreign_options[] = {
    {"--package --app --pkg", OPTIONS_INPUT, "for one app, run romaudit show PACKAGE INPUT"},
    {"--rule --rules --only --enable", OPTIONS_GATE, "did you mean --select RULES?"},
    {"--skip --exclude --disable", OPTIONS_GATE, "did you mean --ignore RULES?"},
    {"--overlay --module --with", OPTIONS_INPUT, "did you mean --add PATH?"},
    {"--without --debloat", OPTIONS_INPUT, "did you mean --remove NAME?"},
    {"--html --sarif --junit --markdown", OPTIONS_OUTPUT, "give --format FORMAT, or -o FILE"},
    {"--sdk --api-level", OPTIONS_RELEASE, "did you mean --api N?"},
    {"--config", OPTIONS_GATE, "did you mean --policy FILE?"},
    {"--threads", OPTIONS_JOBS, "did you mean --jobs N?"},
};

static uint64_t edit_distance(const char *a, const char *b)
{
    const size_t length = strlen(b);
    uint64_t row[LONGEST_WORD + 1];

    if (length > LONGEST_WORD)
        return length;
    for (size_t k = 0; k <= length; k++)
        row[k] = k;
    for (; *a; a++) {
        uint64_t diagonal = row[0]++;

        for (size_t k = 1; k <= length; k++) {
            const uint64_t replaced = diagonal + (*a != b[k - 1]);

            diagonal = row[k];
            row[k] = min_u64(replaced, min_u64(row[k], row[k - 1]) + 1);
        }
    }
    return row[length];
}

const char *suggest(struct arena *arena, const char *word, const string_list *known)
{
    const char *nearest = NULL;
    /* Three edits would turn a short word into any other. */
    uint64_t least = min_u64(MOST_EDITS, strlen(word) / 2) + 1;

    for (size_t i = 0; i < known->count; i++) {
        const uint64_t distance = edit_distance(known->items[i], word);

        if (distance < least) {
            least = distance;
            nearest = known->items[i];
        }
    }
    return nearest ? arena_format(arena, "; did you mean %s?", nearest) : "";
}

const char *suggest_rule(struct arena *arena, const char *word)
{
    string_list ids = {0};

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        LIST_PUSH(arena, &ids, rule_text(rule)->id);
    return suggest(arena, word, &ids);
}

const char *suggest_option(struct arena *arena, const char *word, struct option_set set)
{
    const char *name = arena_substring(arena, word, strcspn(word, "="));
    string_list known = {0};
    string_list longer = {0};

    for (size_t i = 0; i < COUNT_OF(foreign_options); i++) {
        const string_list words = text_split(arena, foreign_options[i].words, ' ');

        if ((set.groups & foreign_options[i].group) && string_list_has(&words, name))
            return arena_format(arena, "; %s", foreign_options[i].hint);
    }
    for (size_t i = 0; option_table_row(i); i++) {
        const char *option = arena_format(arena, "--%s", option_table_row(i)->name);

        if (!option_table_accepts(set, option_table_row(i)))
            continue;
        LIST_PUSH(arena, &known, option);
        if (text_starts_with(option, name))
            LIST_PUSH(arena, &longer, option);
    }
    if (longer.count)
        return arena_format(arena, "; did you mean %s?", text_join(arena, &longer, " or "));
    return suggest(arena, name, &known);
}

bool suggest_is_package_name(const char *word)
{
    static const char *const starts[] = {"com.", "org.", "net.", "android.", "vendor.qti.", "io."};
    static const char *const file_endings[] = {".img", ".zip", ".apk", ".apex", ".json", ".bin"};

    if (access(word, F_OK) == 0 || strpbrk(word, "/=: "))
        return false;
    for (size_t i = 0; i < COUNT_OF(file_endings); i++)
        if (text_ends_with(word, file_endings[i]))
            return false;
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (text_starts_with(word, starts[i]))
            return true;
    return text_equal(word, PLATFORM_PACKAGE);
}

static bool is_device_path(const char *word)
{
    static const char *const tops[] = {"/system", "/vendor", "/product", "/odm", "/oem", "/apex"};

    for (size_t i = 0; i < COUNT_OF(tops); i++)
        if (text_starts_with(word, tops[i]))
            return access(word, F_OK) != 0;
    return false;
}

const char *suggest_for_inputs(struct arena *arena, const string_list *inputs)
{
    for (size_t i = 0; i < inputs->count; i++) {
        const char *input = inputs->items[i];
        struct stat status;

        if (suggest_is_package_name(input))
            return arena_format(arena, "; for one app, run romaudit show %s INPUT", input);
        if (is_device_path(input))
            return arena_format(arena,
                                "; for a file of the ROM, run romaudit cat %s INPUT, and for a "
                                "folder, romaudit ls INPUT | grep %s",
                                input, input);
        /* A pipe has been read by now. */
        if (stat(input, &status) != 0 || !S_ISREG(status.st_mode))
            continue;

        const enum input_kind kind = input_kind_of(input, arena);

        if (kind == INPUT_PACKAGES_XML)
            return "; give a device's packages.xml with --data";
        if (kind == INPUT_REPORT)
            return "; a saved report must be the only input of scan, show or packages, or a side "
                   "of diff; see also --baseline and --policy";
    }
    return "";
}
