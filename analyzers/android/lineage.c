#include "analyzers/android/lineage.h"

enum {
    ANY_CAPABILITIES = 0,
};

bool lineage_has_ancestor(const struct signing *signing, const struct signing *other)
{
    return !signers_equal(signing, other) && signers_grant(signing, other, ANY_CAPABILITIES);
}

/* How many keys of the lineage of `newer` lead up to the signer of `older`, that one included. */
static size_t keys_up_to(const struct signing *newer, const struct signing *older)
{
    size_t count = newer->lineage.count;

    while (count > 0 &&
           !text_equal(newer->lineage.items[count - 1].sha256, older->signers.items[0].sha256))
        count--;
    return count;
}

static bool continues(const struct signing *newer, const struct signing *older)
{
    if (!signers_grant(newer, older, ANY_CAPABILITIES))
        return false;
    for (size_t own = keys_up_to(newer, older), other = older->lineage.count; own && other;)
        if (!text_equal(newer->lineage.items[--own].sha256, older->lineage.items[--other].sha256))
            return false;
    return true;
}

bool lineage_has_common_ancestor(const struct signing *a, const struct signing *b)
{
    return continues(a, b) || continues(b, a);
}

const struct signing *lineage_merge(struct arena *arena, const struct signing *a,
                                    const struct signing *b)
{
    if (!lineage_has_common_ancestor(a, b) || b->lineage.count == 0)
        return a;
    if (a->lineage.count == 0)
        return b;

    const struct signing *newer = continues(a, b) ? a : b;
    const certificate_list *older = newer == a ? &b->lineage : &a->lineage;
    const size_t shared = keys_up_to(newer, newer == a ? b : a);
    struct signing *merged = ARENA_NEW(arena, struct signing);

    merged->signers = newer->signers;
    for (size_t i = 0; i + shared < older->count; i++)
        LIST_PUSH(arena, &merged->lineage, older->items[i]);
    for (size_t i = 0; i < newer->lineage.count; i++) {
        struct certificate key = newer->lineage.items[i];

        if (i < shared && shared - i <= older->count)
            key.capabilities &= older->items[older->count - (shared - i)].capabilities;
        LIST_PUSH(arena, &merged->lineage, key);
    }
    return merged;
}
