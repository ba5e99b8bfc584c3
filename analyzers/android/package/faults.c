/* Turns a fault of faults.def into the package's rejection. */
#include <inttypes.h>
#include <string.h>

#include "analyzers/android/package/parser.h"

#define PARSE_FAILED(name) "INSTALL_PARSE_FAILED_" name
#define MALFORMED PARSE_FAILED("MANIFEST_MALFORMED")
#define BAD_MANIFEST PARSE_FAILED("BAD_MANIFEST")
#define BAD_SHARED_USER PARSE_FAILED("BAD_SHARED_USER_ID")
#define EXCEPTION PARSE_FAILED("UNEXPECTED_EXCEPTION")
#define SKIPPED PARSE_FAILED("SKIPPED")
#define OLDER_SDK "INSTALL_FAILED_OLDER_SDK"
#define INVALID_APK "INSTALL_FAILED_INVALID_APK"
#define INTERNAL_ERROR "INSTALL_FAILED_INTERNAL_ERROR"

#define NO_NAME "{element} has no android:name"
#define NO_AUTHORITIES "{element} has no android:authorities"
#define BAD_PROCESS "the process \"{1}\" of {element} is not a valid name"
#define STATIC_LIBRARY_AND "it is a static shared library, and "

/* The parser catches every exception, and logs only this. */
#define THROWS "Failed to read manifest from {apk}"
#define OVERLAY_IGNORED "overlay ignored due to required system property"

#define FIX_NAME "Use letters, digits, _ and dots, and start each part with a letter."
#define FIX_DOTTED_NAME                                                                            \
    "Use letters, digits and _ in two or more parts, each starting with a letter."
#define FIX_PROCESS_NAME                                                                           \
    "Write :name, or a name with a dot like a package's. Start each part with a letter, and use "  \
    "only letters, digits and _."
#define FIX_ADD_NAME "Add android:name. A resource that has translations counts as none."
#define FIX_ADD_AUTHORITIES                                                                        \
    "Add android:authorities. A resource that has translations counts as none."
#define FIX_ADD_APPLICATION "Add <application android:hasCode=\"false\"/> to the manifest."
#define FIX_SPLITS "Keep one base APK in the directory, with the splits that were built with it."
#define FIX_RELEASE "Use a build of the app that supports this release."
#define FIX_EXTENSION "Give an sdkVersion of 30 or more, and a minExtensionVersion."
#define FIX_VARIANT "Nothing, if it is meant for another variant."
#define FIX_LITERAL "Write the value in the manifest itself."
#define FIX_CONSTRAINTS "Keep only <fingerprint-prefix android:value=\"...\"/> elements in it."
#define FIX_LEVEL "Add signature to the protectionLevel, or remove the flag."
#define FIX_KEEP_ONE "Keep one of them."
#define FIX_DIGEST "Give the SHA-256 digest of the certificate, in hexadecimal."
#define FIX_LIBRARY "Write each of its attributes in the manifest itself, and not as a reference."
#define FIX_STATIC_LIBRARY "Move that into another package."

enum {
    LONGEST_WORD = 200, /* bytes of a manifest's text that a message shows */
};

static const struct fault_row {
    enum fault fault;
    int first;
    int last;
    enum rejection_cause cause;
    const char *code;
    const char *reason;
    const char *log; /* NULL if Android logs nothing of use */
    const char *fix;
} rows[] = {
#define FAULT(name, first, last, cause, code, reason, log, fix)                                    \
    {FAULT_##name, first, last, REJECTED_##cause, code, reason, log, fix},
#define AGAIN(name, first, last, cause, code, reason, log, fix)                                    \
    {FAULT_##name, first, last, REJECTED_##cause, code, reason, log, fix},
#include "analyzers/android/package/faults.def"
#undef AGAIN
#undef FAULT
};
REVIEWED_UP_TO(37);

string_list package_log_lines(struct arena *arena)
{
    string_list lines = {0};

    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (rows[i].log)
            LIST_PUSH(arena, &lines, rows[i].log);
    return lines;
}

/* NULL if the release does not have that fault. */
static const struct fault_row *find_row(const struct parser *parser, enum fault fault)
{
    /* Rows stand in the order of the enum, so none of this fault comes before that index. */
    for (size_t i = fault; i < COUNT_OF(rows) && rows[i].fault <= fault; i++)
        if (rows[i].fault == fault && parser->api >= rows[i].first && parser->api <= rows[i].last)
            return &rows[i];
    return NULL;
}

bool parser_can_fail(const struct parser *parser, enum fault fault)
{
    return find_row(parser, fault) != NULL;
}

static const char *shortened(struct arena *arena, const char *word)
{
    if (!word)
        return "null";
    if (strnlen(word, LONGEST_WORD + 1) <= LONGEST_WORD)
        return word;
    return arena_format(arena, "%.*s...", LONGEST_WORD, word);
}

/* "<activity> .Main", or just the tag if the element has no name. */
static const char *name_element(struct arena *arena, const struct element *element)
{
    const char *name = values_inline_string(element, ATTR_NAME);

    if (text_is_empty(name) || element->tag == TAG_APPLICATION)
        return arena_format(arena, "<%s>", shortened(arena, element->name));
    return arena_format(arena, "<%s> %s", shortened(arena, element->name), shortened(arena, name));
}

static const char *describe_place(const struct parser *parser, const struct place *place)
{
    struct arena *arena = parser->scratch;
    const char *text = name_element(arena, place->element);

    if (place->owner)
        text = arena_format(arena, "%s in %s", text, name_element(arena, place->owner));
    if (place->apk != parser->scope->base)
        return arena_format(arena, "the %s of %s", text, text_basename(place->apk->path));
    return arena_format(arena, "its %s", text);
}

/* What stands for the placeholder at the start of `text`, or NULL if there is none. */
static const char *placeholder(const struct parser *parser, const struct fault_report *report,
                               const char *text)
{
    if (text_starts_with(text, "{element}"))
        return describe_place(parser, &report->place);
    if (text_starts_with(text, "{package}"))
        return shortened(parser->scratch, parser->package->name);
    if (text_starts_with(text, "{apk}"))
        return report->place.apk->path;
    if (text[1] >= '1' && text[1] < '1' + FAULT_WORDS)
        return shortened(parser->scratch, report->words[text[1] - '1']);
    return NULL;
}

static const char *expand(const struct parser *parser, const struct fault_report *report,
                          const char *text)
{
    struct arena *arena = parser->scratch;
    string_list parts = {0};

    for (const char *open = strchr(text, '{'); open; open = strchr(open + 1, '{')) {
        const char *word = placeholder(parser, report, open);

        if (!word)
            continue;
        LIST_PUSH(arena, &parts, arena_substring(arena, text, (size_t)(open - text)));
        LIST_PUSH(arena, &parts, word);
        text = strchr(open, '}') + 1;
    }
    LIST_PUSH(arena, &parts, text);
    return text_join(arena, &parts, "");
}

static const char *reason_of(const struct parser *parser, const struct fault_row *row,
                             const struct fault_report *report)
{
    const char *reason = expand(parser, report, row->reason);

    if (report->premise)
        reason = arena_format(parser->scratch, "%s, and %s", report->premise, reason);
    if (report->place.doubt)
        return arena_format(parser->arena, "%s, but %s", reason, report->place.doubt);
    if (!row->log)
        return arena_string(parser->arena, reason);
    return arena_format(parser->arena, "%s (logcat: %s)", reason, expand(parser, report, row->log));
}

/* Only the first certain rejection of a stage is kept, or else its first possible one. */
static bool is_superseded(const struct parser *parser, bool certain)
{
    const struct rejection *known = parser->package->rejected[parser->stage];

    return known && (known->certain || !certain);
}

/* `suspicion` replaces the row's reason, and makes the rejection uncertain. */
static void reject(struct parser *parser, const struct fault_report *report, const char *suspicion)
{
    const struct fault_row *row = find_row(parser, report->fault);
    const bool certain = !suspicion && !report->place.doubt;

    if (!row || is_superseded(parser, certain))
        return;
    for (size_t i = 0; i < FAULT_WORDS; i++)
        if (report->words[i] == parser_unresolved)
            return;

    const struct rejection rejection = {
        .cause = row->cause,
        .certain = certain,
        .reason =
            suspicion ? arena_string(parser->arena, suspicion) : reason_of(parser, row, report),
        .fix = arena_string(parser->arena, expand(parser, report, row->fix)),
        .code = row->code,
    };

    parser->package->rejected[parser->stage] =
        arena_copy(parser->arena, &rejection, sizeof rejection);
}

static struct fault_report report_of(const struct parser *parser, enum fault fault,
                                     const char *const words[FAULT_WORDS])
{
    struct fault_report report = {.fault = fault, .place = parser->place};

    memcpy(report.words, words, sizeof report.words);
    return report;
}

void parser_fail_with(struct parser *parser, enum fault fault, const char *const words[FAULT_WORDS])
{
    const struct fault_report report = report_of(parser, fault, words);

    reject(parser, &report, NULL);
}

void parser_fail(struct parser *parser, enum fault fault)
{
    PARSER_FAIL(parser, fault, NULL);
}

void parser_suspect(struct parser *parser, enum fault fault, const char *reason)
{
    reject(parser, &(struct fault_report){.fault = fault, .place = parser->place}, reason);
}

static void raise_if_on(struct parser *parser, enum gate gate, struct fault_report report)
{
    report.premise = parser->has_uses_sdk ? gates_premise(parser, gate) : NULL;
    if (report.premise)
        reject(parser, &report, NULL);
}

void parser_defer_with(struct parser *parser, enum gate gate, enum fault fault,
                       const char *const words[FAULT_WORDS])
{
    const struct fault_report report = report_of(parser, fault, words);
    const struct fault_report *first = parser->deferred[gate];

    if (!parser_can_fail(parser, fault) || (first && (!first->place.doubt || report.place.doubt)))
        return;
    /* It is kept because a <uses-sdk> may follow. */
    parser->deferred[gate] = arena_copy(parser->scratch, &report, sizeof report);
    raise_if_on(parser, gate, report);
}

void parser_raise_deferred(struct parser *parser)
{
    parser->has_uses_sdk = true;
    for (enum gate gate = 0; gate < GATE_COUNT; gate++)
        if (parser->deferred[gate])
            raise_if_on(parser, gate, *parser->deferred[gate]);
}

const char *parser_number(const struct parser *parser, int64_t number)
{
    return arena_format(parser->scratch, "%" PRId64, number);
}
