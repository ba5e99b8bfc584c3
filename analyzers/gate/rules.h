/* The one table of rules, from which `explain`, romaudit-rules(7) and the SARIF rules all come. */
#ifndef ROMAUDIT_GATE_RULES_H
#define ROMAUDIT_GATE_RULES_H

#include <stdbool.h>

enum severity {
    SEVERITY_NOTE,    /* worth knowing */
    SEVERITY_WARNING, /* probably not intended */
    SEVERITY_ERROR,   /* an app, its data, its updates or the device's safety is lost */
    SEVERITY_FATAL,   /* the ROM does not boot */
    SEVERITY_COUNT,
};

enum rule {
#define RULE(name, ...) RULE_##name,
#include "analyzers/gate/rules/all.def"
#undef RULE
    RULE_COUNT,
};

/* What makes a rule run. */
enum rule_topic {
    TOPIC_SCAN,
    TOPIC_POLICY,
    TOPIC_OTA,
    TOPIC_OTA_PACKAGE,
    TOPIC_DATA,
    TOPIC_UPDATE,
    TOPIC_ADD_ON,
};

struct rule_text {
    const char *id;
    enum rule_topic topic;
    enum severity severity; /* the usual one */
    const char *exceptions; /* when the severity is another, or NULL */
    const char *releases;
    const char *summary;
    const char *android; /* what Android does */
    const char *log;     /* Android's own words, with ... for what varies; NULL if it is silent */
    const char *fix;
};

const struct rule_text *rule_text(enum rule rule);
bool rule_named(const char *id, enum rule *rule);

const char *severity_name(enum severity severity);
bool severity_named(const char *name, enum severity *severity);

#endif
