/* The APEXes, and the chain of vbmeta structures with the partitions that they sign. */
#include <inttypes.h>

#include "analyzers/scan/public_keys.h"
#include "cmd/report/html/html.h"

enum {
    MOST_UNFOLDED = 8, /* APEXes that need no attention */
};

/* An AVB key, by the SHA-1 that avbtool shows. */
static void write_key(const struct page *page, const json_t *key, bool is_exempt)
{
    const char *known = document_text(key, "public_key");

    if (!json_is_object(key)) {
        markup_element(page->html, "span.hint", "None");
        return;
    }
    if (known)
        html_badge(page, is_exempt ? TONE_PLAIN : TONE_WARNING, "Published");
    markup_open(page->html, "code");
    markup_attribute(page->html, "title",
                     arena_format(page->arena, "SHA-1 %s", words_of(key, "sha1")));
    markup_text(page->html, words_short_digest(document_text(key, "sha1"), page->arena));
    markup_close(page->html);
    html_aside(page, known);
}

/* The first reports have no "active", and tell only by the problem. */
static const char *activity_of(const json_t *apex)
{
    const char *verdict = document_text(json_object_get(apex, "active"), "verdict");

    return text_or(verdict, document_text(apex, "problem") ? "no" : "yes");
}

static void write_activity(const struct page *page, const json_t *apex)
{
    const char *reason = text_or(document_text(json_object_get(apex, "active"), "reason"),
                                 document_text(apex, "problem"));

    if (text_equal(activity_of(apex), "yes"))
        markup_text(page->html, "Active");
    else if (!text_equal(activity_of(apex), "no"))
        html_badge(page, TONE_UNKNOWN, "May be active");
    else if (document_text(apex, "problem"))
        html_badge(page, TONE_ERROR, "Rejected");
    else
        html_badge(page, TONE_PLAIN, "Not used");
    html_aside(page, words_sentence(reason, page->arena));
}

static void write_apex(const struct page *page, const json_t *apex)
{
    const string_list signers = document_texts(apex, "signers", page->arena);
    const char *name = document_text(apex, "name");

    html_open_row(page);
    html_name(page, text_or(name, document_text(apex, "path")));
    html_aside(page, name ? document_text(apex, "path") : NULL);
    html_next_cell(page, "Version");
    markup_format(page->html, "%" PRId64, document_integer(apex, "version"));
    html_next_cell(page, NULL);
    write_activity(page, apex);
    html_next_cell(page, "Payload key");
    if (document_boolean(apex, "flattened"))
        markup_element(page->html, "span.hint", "Flattened");
    else
        write_key(page, json_object_get(apex, "payload_key"), public_keys_is_exempt(name));
    html_next_cell(page, signers.count ? "Signer" : NULL);
    for (size_t i = 0; i < signers.count; i++) {
        html_signer_link(page, signers.items[i]);
        markup_text(page->html, " ");
    }
    html_close_row(page);
}

static void write_apexes(const struct page *page, const item_list *apexes)
{
    static const char *const headings[] = {"APEX",        "Version", "At boot",
                                           "Payload key", "Signer",  NULL};

    if (apexes->count == 0)
        return;
    html_open_table(page, "table.rows", headings);
    for (size_t i = 0; i < apexes->count; i++)
        write_apex(page, apexes->items[i]);
    html_close_table(page);
}

void html_apexes(const struct page *page)
{
    const item_list all = shelves_items(page->document, "apexes", page->arena);
    item_list active = {0};
    item_list others = {0};
    size_t verified = 0;

    for (size_t i = 0; i < all.count; i++) {
        item_list *list = text_equal(activity_of(all.items[i]), "yes") ? &active : &others;

        LIST_PUSH(page->arena, list, all.items[i]);
        verified += document_boolean(all.items[i], "payload_verified");
    }
    markup_open(page->html, "p.lead");
    markup_format(page->html, "Modules of Android that apexd mounts at boot. Active: %zu of %zu.",
                  active.count, all.count);
    if (verified)
        markup_format(page->html, " Payload signatures verified: %zu.", verified);
    markup_close(page->html);
    if (active.count <= MOST_UNFOLDED) {
        write_apexes(page, &all);
        return;
    }
    write_apexes(page, &others);
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "The %zu active APEXes", active.count));
    write_apexes(page, &active);
    markup_close(page->html);
}

static void write_status(const struct page *page, const char *status)
{
    static const struct {
        const char *status;
        enum tone tone;
        const char *words;
    } statuses[] = {
        {"OK", TONE_GOOD, "Signed"},
        {"OK_NOT_SIGNED", TONE_WARNING, "Not signed"},
        {"MISSING", TONE_UNKNOWN, "Not given"},
        {"UNKNOWN", TONE_UNKNOWN, "Unknown"},
        {"ABSENT", TONE_ERROR, "No metadata"},
    };

    for (size_t i = 0; i < COUNT_OF(statuses); i++) {
        if (text_equal(statuses[i].status, status)) {
            html_badge(page, statuses[i].tone, statuses[i].words);
            return;
        }
    }
    html_badge(page, TONE_ERROR, "Invalid");
    html_aside(page, status);
}

static const char *flags_of(const json_t *link)
{
    enum {
        HASH_TREES_OFF = 1 << 0,
        VERIFICATION_OFF = 1 << 1,
    };
    const int64_t flags = document_integer(link, "flags");

    if (flags & VERIFICATION_OFF)
        return "Turns verification off";
    return flags & HASH_TREES_OFF ? "Turns hash trees off" : NULL;
}

static void write_link(const struct page *page, const json_t *link)
{
    const json_t *key = json_object_get(link, "key");
    const json_t *expected = json_object_get(link, "expected_key");
    const char *index = document_text(link, "rollback_index");
    const bool is_other_key =
        json_is_object(key) && json_is_object(expected) &&
        !text_equal(document_text(key, "sha256"), document_text(expected, "sha256"));

    html_open_row(page);
    markup_text(page->html, document_text(link, "partition"));
    html_next_cell(page, NULL);
    if (is_other_key)
        html_badge(page, TONE_ERROR, "Wrong key");
    else
        write_status(page, document_text(link, "status"));
    if (flags_of(link))
        html_badge(page, TONE_WARNING, flags_of(link));
    html_next_cell(page, "Key");
    write_key(page, json_is_object(key) ? key : expected, false);
    if (is_other_key)
        html_aside(page, arena_format(page->arena, "The root expects %s",
                                      words_short_digest(words_of(expected, "sha1"), page->arena)));
    html_next_cell(page, index ? "Algorithm" : NULL);
    markup_text(page->html, document_text(link, "algorithm"));
    html_next_cell(page, index ? "Rollback index" : NULL);
    if (index)
        markup_format(page->html, "%s, at location %" PRId64, index,
                      document_integer(link, "rollback_location"));
    html_close_row(page);
}

static void write_match(const struct page *page, const json_t *partition)
{
    const char *content = document_text(partition, "content");
    const char *footer = document_text(partition, "footer");

    if (text_equal(content, "matches"))
        html_badge(page, TONE_GOOD, "Content matches");
    else if (content)
        html_badge(page, TONE_ERROR,
                   text_equal(content, "differs") ? "Content differs" : "Hash tree differs");
    else if (text_equal(footer, "differs"))
        html_badge(page, TONE_ERROR, "Footer differs");
    else if (footer)
        markup_text(page->html, "Footer matches; content not hashed");
    else
        markup_element(page->html, "span.hint",
                       document_text(partition, "origin") ? "Not hashed" : "Not given");
}

static void write_signed_partitions(const struct page *page, const json_t *avb)
{
    static const char *const headings[] = {"Partition", "Signed in", "Digest", "The image", NULL};
    const item_list partitions = shelves_items(avb, "partitions", page->arena);

    if (partitions.count == 0)
        return;
    html_open_details(page, "details.shelf",
                      words_count(partitions.count, "signed partition", page->arena));
    html_open_table(page, "table.rows", headings);
    for (size_t i = 0; i < partitions.count; i++) {
        const json_t *partition = partitions.items[i];

        html_open_row(page);
        markup_text(page->html, document_text(partition, "name"));
        html_next_cell(page, "Signed in");
        markup_text(page->html, document_text(partition, "signed_in"));
        html_next_cell(page, "Digest");
        html_code(page, words_short_digest(document_text(partition, "digest"), page->arena));
        markup_format(page->html, " %s", words_of(partition, "kind"));
        html_next_cell(page, NULL);
        write_match(page, partition);
        html_close_row(page);
    }
    html_close_table(page);
    markup_close(page->html);
}

void html_verified_boot(const struct page *page)
{
    static const char *const headings[] = {"vbmeta",    "Signature",      "Key",
                                           "Algorithm", "Rollback index", NULL};
    const json_t *avb = json_object_get(page->document, "avb");
    const item_list chain = shelves_items(avb, "chain", page->arena);
    const item_list faults = shelves_items(avb, "faults", page->arena);

    markup_element(page->html, "p.lead",
                   "The bootloader checks the first vbmeta structure, and that vouches for the "
                   "others and for the partitions. The files do not tell which key the bootloader "
                   "trusts.");
    for (size_t i = 0; i < faults.count; i++) {
        markup_open(page->html, "p.answer");
        html_badge(page, TONE_ERROR, document_text(faults.items[i], "partition"));
        markup_text(page->html,
                    words_sentence(document_text(faults.items[i], "reason"), page->arena));
        markup_close(page->html);
    }
    html_open_table(page, "table.rows", headings);
    for (size_t i = 0; i < chain.count; i++)
        write_link(page, chain.items[i]);
    html_close_table(page);
    if (document_text(avb, "digest")) {
        markup_open(page->html, "dl");
        html_code_fact(page, "Digest of the chain", document_text(avb, "digest"));
        markup_close(page->html);
    }
    write_signed_partitions(page, avb);
}
