/*
 * Android looks for duplicates in the comparator of its sort, so it finds only the pairs that
 * Java's TimSort happens to compare. Most shipped ROMs name the platform key in two files, and
 * boot. So this makes TimSort's comparisons. There are only two ranks, and duplicates have the same
 * one. Once a merge has searched for the ends of its work, it compares only stanzas of different
 * ranks, and those comparisons are left out.
 */
#include "analyzers/android/start/stanza_sort.h"

enum {
    SHORTEST_MERGED_LIST = 32,
};

struct run {
    size_t start;
    size_t length;
};

struct sorter {
    const struct platform *platform;
    struct mac_rule *rules;
    LIST_OF(struct run) runs;
    struct duplicate_rules duplicates;
};

const char *stanza_seinfo(const struct mac_stanza *stanza, const char *package)
{
    for (size_t i = 0; i < stanza->packages.count; i++)
        if (text_equal(stanza->packages.items[i].name, package))
            return stanza->packages.items[i].seinfo;
    return stanza->seinfo;
}

static bool are_duplicates(const struct platform *platform, const struct mac_stanza *a,
                           const struct mac_stanza *b)
{
    platform_spend(platform, a->certificates.count + 1);
    if (a->certificates.count != b->certificates.count || !a->seinfo != !b->seinfo)
        return false;
    for (size_t i = 0; i < a->certificates.count; i++)
        if (!text_equal(a->certificates.items[i], b->certificates.items[i]))
            return false;
    platform_spend(platform, a->packages.count * b->packages.count);
    for (size_t i = 0; i < a->packages.count; i++)
        if (stanza_seinfo(b, a->packages.items[i].name))
            return true;
    return a->seinfo != NULL;
}

/* PolicyComparator.compare is negative. */
static bool goes_before(struct sorter *sorter, size_t a, size_t b)
{
    const struct mac_rule *rules = sorter->rules;

    if (!sorter->duplicates.first.stanza &&
        are_duplicates(sorter->platform, rules[a].stanza, rules[b].stanza))
        sorter->duplicates = (struct duplicate_rules){rules[a < b ? a : b], rules[a < b ? b : a]};
    return !rules[a].stanza->seinfo && rules[b].stanza->seinfo;
}

static void move_back(struct sorter *sorter, size_t from, size_t to)
{
    const struct mac_rule moved = sorter->rules[from];

    memmove(sorter->rules + to + 1, sorter->rules + to, (from - to) * sizeof moved);
    sorter->rules[to] = moved;
}

/* The first place in a range before which `key` goes or, if `leftmost`, which does not go before
 * it. */
static size_t bisect(struct sorter *sorter, size_t key, size_t low, size_t high, bool leftmost)
{
    while (low < high) {
        const size_t middle = (low + high) / 2;

        if (leftmost ? goes_before(sorter, middle, key) : !goes_before(sorter, key, middle))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* countRunAndMakeAscending and binarySort. With two ranks, a run that descends has two items. */
static struct run next_run(struct sorter *sorter, size_t start, size_t count, size_t shortest)
{
    size_t end = start + 1;

    while (end < count && !goes_before(sorter, end, end - 1))
        end++;
    if (end == start + 1 && end < count) {
        if (end + 1 < count)
            goes_before(sorter, end + 1, end);
        move_back(sorter, end++, start);
    }
    for (; end < count && end - start < shortest; end++)
        move_back(sorter, end, bisect(sorter, end, start, end, false));
    return (struct run){start, end - start};
}

/* gallopRight from the start of a run, for the first stanza of the next. */
static size_t gallop_forwards(struct sorter *sorter, size_t key, struct run run)
{
    size_t passed = 0;
    size_t step = 1;

    if (goes_before(sorter, key, run.start))
        return run.start;
    for (; step < run.length && !goes_before(sorter, key, run.start + step); step = 2 * step + 1)
        passed = step;
    return bisect(sorter, key, run.start + passed + 1,
                  run.start + (size_t)min_u64(step, run.length), false);
}

/* gallopLeft from the end of a run, for the last stanza of the one before. */
static size_t gallop_backwards(struct sorter *sorter, size_t key, struct run run)
{
    const size_t end = run.start + run.length;
    size_t passed = 0;
    size_t step = 1;

    if (goes_before(sorter, end - 1, key))
        return end;
    for (; step < run.length && !goes_before(sorter, end - 1 - step, key); step = 2 * step + 1)
        passed = step;
    return bisect(sorter, key, end - (size_t)min_u64(step, run.length), end - 1 - passed, true);
}

/* mergeAt */
static void merge(struct sorter *sorter, size_t index)
{
    struct run *runs = sorter->runs.items;
    const struct run second = runs[index + 1];
    const size_t first_moved = gallop_forwards(sorter, second.start, runs[index]);
    const size_t end =
        first_moved < second.start ? gallop_backwards(sorter, second.start - 1, second) : 0;

    platform_spend(sorter->platform, runs[index].length * second.length / SHORTEST_MERGED_LIST);
    for (size_t i = second.start; i < end; i++)
        move_back(sorter, i, first_moved + (i - second.start));
    runs[index].length += second.length;
    sorter->runs.count--;
    memmove(runs + index + 1, runs + index + 2, (sorter->runs.count - index - 1) * sizeof *runs);
}

/* mergeCollapse and, at the end, mergeForceCollapse. */
static void collapse(struct sorter *sorter, bool is_last)
{
    while (sorter->runs.count > 1) {
        const struct run *runs = sorter->runs.items;
        const size_t n = sorter->runs.count - 2;
        const bool is_unbalanced =
            is_last || (n > 0 && runs[n - 1].length <= runs[n].length + runs[n + 1].length) ||
            (n > 1 && runs[n - 2].length <= runs[n - 1].length + runs[n].length);

        if (!is_unbalanced && runs[n].length > runs[n + 1].length)
            return;
        merge(sorter,
              is_unbalanced && n > 0 && runs[n - 1].length < runs[n + 1].length ? n - 1 : n);
    }
}

struct duplicate_rules stanza_sort(const struct platform *platform, struct mac_rule *rules,
                                   size_t count)
{
    struct sorter sorter = {.platform = platform, .rules = rules};
    size_t shortest = count;
    size_t remainder = 0;

    for (; shortest >= SHORTEST_MERGED_LIST; shortest /= 2)
        remainder |= shortest % 2;
    for (size_t start = 0; start < count;) {
        const struct run run = next_run(&sorter, start, count, shortest + remainder);

        LIST_PUSH(platform->arena, &sorter.runs, run);
        collapse(&sorter, false);
        start += run.length;
    }
    collapse(&sorter, true);
    return sorter.duplicates;
}
