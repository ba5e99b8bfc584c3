/* Who signs what. */
#include "cmd/report/html/html.h"

enum {
    MOST_UNFOLDED = 8, /* of the names under one key */
};

struct signer {
    const char *sha256;
    const json_t *certificate;
    json_list packages;
    string_list apexes;
    bool signs_platform;
    bool signs_otas;
};

struct signers {
    struct map *by_digest;
    LIST_OF(struct signer *) list;
};

static struct signer *signer_for(const struct page *page, struct signers *signers,
                                 const char *sha256)
{
    struct signer *signer = map_get(signers->by_digest, sha256);

    if (!signer) {
        signer = ARENA_NEW(page->arena, struct signer);
        signer->sha256 = sha256;
        signer->certificate = json_object_get(json_object_get(page->build, "certificates"), sha256);
        map_put(signers->by_digest, sha256, signer);
        LIST_PUSH(page->arena, &signers->list, signer);
    }
    return signer;
}

static struct signers gather(const struct page *page)
{
    struct arena *arena = page->arena;
    const json_t *apexes = json_object_get(page->build, "apexes");
    struct signers signers = {.by_digest = map_new(arena)};
    string_list digests =
        document_texts(json_object_get(page->build, "rom"), "ota_certificates", arena);

    for (size_t k = 0; k < digests.count; k++)
        signer_for(page, &signers, digests.items[k])->signs_otas = true;
    for (size_t i = 0; i < page->packages.count; i++) {
        const json_t *package = page->packages.items[i].json;

        digests = document_texts(json_object_get(package, "signature"), "signers", arena);
        for (size_t k = 0; k < digests.count; k++) {
            struct signer *signer = signer_for(page, &signers, digests.items[k]);

            LIST_PUSH(arena, &signer->packages, package);
            signer->signs_platform |= text_equal(document_text(package, "name"), PLATFORM_PACKAGE);
        }
    }
    for (size_t i = 0; i < json_array_size(apexes); i++) {
        const json_t *apex = json_array_get(apexes, i);

        digests = document_texts(apex, "signers", arena);
        for (size_t k = 0; k < digests.count; k++) {
            struct signer *signer = signer_for(page, &signers, digests.items[k]);

            LIST_PUSH(arena, &signer->apexes,
                      text_or(document_text(apex, "name"), document_text(apex, "path")));
        }
    }
    return signers;
}

static bool is_public(const struct signer *signer)
{
    return document_text(signer->certificate, "public_key") != NULL;
}

/* The platform's key, then published keys, then the others by how much they sign. */
static int compare_signers(const void *left, const void *right)
{
    const struct signer *a = *(struct signer *const *)left;
    const struct signer *b = *(struct signer *const *)right;

    if (a->signs_platform != b->signs_platform)
        return b->signs_platform - a->signs_platform;
    if (is_public(a) != is_public(b))
        return is_public(b) - is_public(a);
    if (a->packages.count != b->packages.count)
        return a->packages.count > b->packages.count ? -1 : 1;
    return text_compare(a->sha256, b->sha256);
}

static void write_packages(const struct page *page, const json_list *packages)
{
    if (packages->count > MOST_UNFOLDED)
        html_open_details(page, "details", html_count(page, packages->count, "package"));
    markup_open(page->html, "ul.names");
    for (size_t i = 0; i < packages->count; i++) {
        markup_open(page->html, "li");
        html_package_link(page, document_text(packages->items[i], "name"),
                          document_text(packages->items[i], "path"));
        markup_close(page->html);
    }
    markup_close(page->html);
    if (packages->count > MOST_UNFOLDED)
        markup_close(page->html);
}

static void write_signed(const struct page *page, const struct signer *signer)
{
    struct groups users = {0};
    json_list others = {0};

    for (size_t i = 0; i < signer->packages.count; i++) {
        const json_t *package = signer->packages.items[i];

        if (document_text(package, "shared_user"))
            html_group_add(&users, document_text(package, "shared_user"), package, page->arena);
        else
            LIST_PUSH(page->arena, &others, package);
    }
    for (size_t i = 0; i < users.list.count; i++) {
        markup_open(page->html, "dt");
        markup_text(page->html, "Shared user ");
        markup_element(page->html, "code", users.list.items[i]->key);
        markup_close(page->html);
        markup_open(page->html, "dd");
        write_packages(page, &users.list.items[i]->items);
        markup_close(page->html);
    }
    if (others.count) {
        html_open_fact(page, users.list.count ? "Other packages" : "Packages");
        write_packages(page, &others);
        markup_close(page->html);
    }
    if (signer->apexes.count)
        html_fact(page, "APEX modules", text_join(page->arena, &signer->apexes, ", "));
}

static void write_signer(const struct page *page, const struct signer *signer)
{
    struct markup *html = page->html;

    markup_open(html, is_public(signer) ? "article.card signer warning" : "article.card signer");
    markup_attribute(html, "id", arena_format(page->arena, "signer-%s", signer->sha256));
    markup_open(html, "h3");
    if (is_public(signer))
        html_badge(page, TONE_WARNING, "Publicly known key");
    if (signer->signs_platform)
        html_badge(page, TONE_PLAIN, "Signs Android itself");
    if (signer->signs_otas)
        html_badge(page, TONE_PLAIN, "Trusted for OTAs");
    markup_text(html, text_or(document_text(signer->certificate, "subject"), "No subject"));
    markup_close(html);
    markup_open(html, "dl");
    if (is_public(signer))
        html_fact(page, "Known as",
                  html_with_reason(page, document_text(signer->certificate, "public_key"),
                                   document_text(signer->certificate, "public_key_reason")));
    html_open_fact(page, "Certificate SHA-256");
    html_copyable(page, signer->sha256);
    markup_close(html);
    write_signed(page, signer);
    markup_close(html);
    markup_close(html);
}

void html_signers(const struct page *page)
{
    struct signers signers = gather(page);
    size_t known = 0;
    size_t folded = 0;

    LIST_SORT(&signers.list, compare_signers);
    for (size_t i = 0; i < signers.list.count; i++)
        known += is_public(signers.list.items[i]);
    markup_open(page->html, "p.lead");
    markup_format(page->html,
                  "Whoever holds a key can update the apps that it signs, and reach the data of "
                  "their shared users. This build uses %s, of which romaudit knows %s as "
                  "published, leaked or meant for testing.",
                  html_count(page, signers.list.count, "key"),
                  known ? arena_format(page->arena, "%zu", known) : "none");
    if (known)
        markup_text(page->html,
                    " Only Android's own test packages, the CTS shims, belong under such a key.");
    markup_close(page->html);
    for (size_t i = 0; i < signers.list.count; i++) {
        if (i == MOST_UNFOLDED) {
            folded = signers.list.count - i;
            html_open_details(page, "details.shelf", html_count(page, folded, "more key"));
        }
        write_signer(page, signers.list.items[i]);
    }
    if (folded)
        markup_close(page->html);
}
