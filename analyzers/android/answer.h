/* Three-valued logic: what depends on something that the input lacks is unknown. */
#ifndef ROMAUDIT_ANDROID_ANSWER_H
#define ROMAUDIT_ANDROID_ANSWER_H

#include <stdbool.h>
#include <stddef.h>

enum answer {
    ANSWER_NO,
    ANSWER_YES,
    ANSWER_UNKNOWN,
};

struct verdict {
    enum answer answer;
    const char *brief;  /* a few words, for a table; NULL for a plain yes */
    const char *reason; /* a clause; for an unknown it names what is missing */
};

static inline struct verdict verdict_yes(const char *reason)
{
    return (struct verdict){.answer = ANSWER_YES, .reason = reason};
}

static inline struct verdict verdict_no(const char *reason)
{
    return (struct verdict){.answer = ANSWER_NO, .reason = reason};
}

static inline struct verdict verdict_unknown(const char *reason)
{
    return (struct verdict){.answer = ANSWER_UNKNOWN, .reason = reason};
}

/* The reason of an unknown; NULL for a yes or a no. */
static inline const char *verdict_doubt(struct verdict verdict)
{
    return verdict.answer == ANSWER_UNKNOWN ? verdict.reason : NULL;
}

static inline enum answer answer_of(bool value)
{
    return value ? ANSWER_YES : ANSWER_NO;
}

static inline enum answer answer_not(enum answer answer)
{
    return answer == ANSWER_UNKNOWN ? answer : answer_of(answer == ANSWER_NO);
}

static inline enum answer answer_and(enum answer a, enum answer b)
{
    if (a == ANSWER_NO || b == ANSWER_NO)
        return ANSWER_NO;
    return a == b ? a : ANSWER_UNKNOWN;
}

static inline enum answer answer_or(enum answer a, enum answer b)
{
    return answer_not(answer_and(answer_not(a), answer_not(b)));
}

/* The first of the two that has the answer of both together. */
static inline struct verdict verdict_and(struct verdict a, struct verdict b)
{
    return a.answer == answer_and(a.answer, b.answer) ? a : b;
}

/* The answer when it is not known which of two possibilities holds. */
static inline enum answer answer_either(enum answer a, enum answer b)
{
    return a == b ? a : ANSWER_UNKNOWN;
}

static inline const char *answer_name(enum answer answer)
{
    if (answer == ANSWER_UNKNOWN)
        return "unknown";
    return answer == ANSWER_YES ? "yes" : "no";
}

#endif
