#include "analyzers/gate/rules.h"

#include "formats/base/text.h"

#define ALL_RELEASES "8.0 and later"

static const struct rule_text rules[RULE_COUNT] = {
#define RULE(name, ...) [RULE_##name] = {__VA_ARGS__},
#include "analyzers/gate/rules/all.def"
#undef RULE
};

static const char *const severity_names[SEVERITY_COUNT] = {"note", "warning", "error", "fatal"};

const struct rule_text *rule_text(enum rule rule)
{
    return &rules[rule];
}

bool rule_named(const char *id, enum rule *rule)
{
    for (enum rule candidate = 0; candidate < RULE_COUNT; candidate++) {
        if (text_equal(rules[candidate].id, id)) {
            *rule = candidate;
            return true;
        }
    }
    return false;
}

const char *severity_name(enum severity severity)
{
    return severity_names[severity];
}

bool severity_named(const char *name, enum severity *severity)
{
    for (enum severity candidate = 0; candidate < SEVERITY_COUNT; candidate++) {
        if (text_equal(severity_names[candidate], name)) {
            *severity = candidate;
            return true;
        }
    }
    return false;
}
