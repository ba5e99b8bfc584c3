#include "analyzers/gate/findings.h"

#include <stdlib.h>
#include <string.h>

#include "analyzers/android/snapshot.h"

struct findings *findings_new(struct arena *arena)
{
    struct findings *findings = ARENA_NEW(arena, struct findings);

    findings->arena = arena;
    return findings;
}

struct finding *findings_add(struct findings *findings, enum rule rule, const char *package,
                             const char *path, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(findings->arena, format, arguments);
    va_end(arguments);
    LIST_PUSH(findings->arena, &findings->list,
              (struct finding){.rule = rule,
                               .severity = rule_text(rule)->severity,
                               .package = package,
                               .path = path,
                               .message = message,
                               .fix = rule_text(rule)->fix});
    return &findings->list.items[findings->list.count - 1];
}

bool finding_fails(const struct finding *finding, enum severity fail_on)
{
    return !finding->accepted_by && finding->severity >= fail_on;
}

bool findings_fail(const struct findings *findings, enum severity fail_on)
{
    for (size_t i = 0; i < findings->list.count; i++)
        if (finding_fails(&findings->list.items[i], fail_on))
            return true;
    return false;
}

void findings_ran(struct findings *findings, enum rule_topic topic)
{
    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        findings->ran[rule] |= rule_text(rule)->topic == topic;
}

void findings_not_run(struct findings *findings, enum rule_topic topic, const char *reason)
{
    bool is_listed[RULE_COUNT] = {0};

    for (size_t i = 0; i < findings->not_checked.count; i++)
        is_listed[findings->not_checked.items[i].rule] |= !findings->not_checked.items[i].package;
    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        if (rule_text(rule)->topic == topic && !findings->ran[rule] && !is_listed[rule])
            findings_not_checked(findings, rule, NULL, reason);
}

void findings_not_checked(struct findings *findings, enum rule rule, const char *package,
                          const char *reason)
{
    LIST_PUSH(findings->arena, &findings->not_checked, (struct not_checked){rule, package, reason});
}

bool findings_gap_covers_all(enum rule rule)
{
    return rule == RULE_OTA_OTHER_DEVICE;
}

static int compare_findings(const void *left, const void *right)
{
    const struct finding *a = left;
    const struct finding *b = right;
    int order = (int)b->severity - (int)a->severity;

    if (!order)
        order = (int)a->rule - (int)b->rule;
    if (!order)
        order = text_compare(a->path, b->path);
    if (!order)
        order = text_compare(a->package, b->package);
    if (!order)
        order = text_compare(a->subject, b->subject);
    return order ? order : text_compare(a->message, b->message);
}

static int compare_places(const void *left, const void *right)
{
    const struct not_checked *a = left;
    const struct not_checked *b = right;

    return a->rule != b->rule ? (int)a->rule - (int)b->rule : text_compare(a->package, b->package);
}

static int compare_not_checked(const void *left, const void *right)
{
    const struct not_checked *a = left;
    const struct not_checked *b = right;
    const int order = compare_places(a, b);

    return order ? order : text_compare(a->reason, b->reason);
}

void findings_sort(struct findings *findings)
{
    size_t kept = 0;

    LIST_SORT(&findings->list, compare_findings);
    LIST_SORT(&findings->not_checked, compare_not_checked);

    struct not_checked *items = findings->not_checked.items;

    for (size_t i = 0; i < findings->not_checked.count; i++)
        if (kept == 0 || compare_not_checked(&items[kept - 1], &items[i]) != 0)
            items[kept++] = items[i];
    findings->not_checked.count = kept;
}

const char *findings_quote_log(struct arena *arena, const char *log)
{
    return log ? arena_format(arena, " (logcat: %s)", log) : "";
}

const char *findings_why_not_checked(const struct findings *findings, enum rule rule,
                                     const char *package)
{
    const struct not_checked keys[] = {{rule, package, NULL}, {rule, NULL, NULL}};

    for (size_t i = 0; findings->not_checked.count && i < COUNT_OF(keys); i++) {
        const struct not_checked *found =
            bsearch(&keys[i], findings->not_checked.items, findings->not_checked.count,
                    sizeof *found, compare_places);

        if (found)
            return found->reason;
    }
    return NULL;
}

struct findings *findings_copy(const struct findings *findings, struct arena *arena)
{
    struct findings *copy = findings_new(arena);

    memcpy(copy->ran, findings->ran, sizeof copy->ran);
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = &findings->list.items[i];
        struct finding kept = {
            .rule = finding->rule,
            .severity = finding->severity,
            .package = snapshot_text(arena, finding->package),
            .path = snapshot_text(arena, finding->path),
            .line = finding->line,
            .subject = snapshot_text(arena, finding->subject),
            .message = snapshot_text(arena, finding->message),
            .fix = snapshot_text(arena, finding->fix),
            .snippet = snapshot_text(arena, finding->snippet),
            .fix_file = snapshot_text(arena, finding->fix_file),
        };

        for (size_t k = 0; k < finding->items.count; k++)
            LIST_PUSH(arena, &kept.items, snapshot_text(arena, finding->items.items[k]));
        LIST_PUSH(arena, &copy->list, kept);
    }
    for (size_t i = 0; i < findings->not_checked.count; i++) {
        const struct not_checked *item = &findings->not_checked.items[i];

        findings_not_checked(copy, item->rule, snapshot_text(arena, item->package),
                             snapshot_text(arena, item->reason));
    }
    findings_sort(copy);
    return copy;
}
