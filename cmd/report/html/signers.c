/* Who signs what. */
#include "analyzers/scan/public_keys.h"
#include "cmd/report/html/html.h"

enum {
    MOST_UNFOLDED = 6, /* of the keys, and of the names under one */
    DIGEST_SHOWN = 8,  /* hexadecimal digits, as in a finding */
};

struct signer {
    const char *sha256;
    const json_t *certificate;
    item_list packages;
    string_list apexes;
    bool signs_platform;
    bool signs_otas;
    bool is_unsafe; /* published, and used for more than the CTS shims */
};

struct signers {
    struct map *by_digest;
    LIST_OF(struct signer *) list;
};

static const json_t *certificate_of(const struct page *page, const char *sha256)
{
    return json_object_get(json_object_get(page->document, "certificates"), sha256);
}

const char *html_signer_name(const struct page *page, const char *sha256)
{
    if (string_list_has(&page->platform_keys, sha256))
        return "platform";
    return text_or(document_text(certificate_of(page, sha256), "public_key"),
                   arena_format(page->arena, "%.*s", DIGEST_SHOWN, sha256));
}

void html_signer_link(const struct page *page, const char *sha256)
{
    const char *known = document_text(certificate_of(page, sha256), "public_key");
    const char *name = html_signer_name(page, sha256);

    if (known && !text_equal(known, name))
        name = arena_format(page->arena, "%s (%s)", name, known);
    if (certificate_of(page, sha256))
        html_link(page, arena_format(page->arena, "signer-%s", sha256), name);
    else
        markup_text(page->html, name);
}

bool html_is_unsafe_signer(const struct page *page, const char *sha256, const char *name)
{
    return document_text(certificate_of(page, sha256), "public_key") &&
           !public_keys_is_exempt(name);
}

static struct signer *signer_for(const struct page *page, struct signers *signers,
                                 const char *sha256)
{
    struct signer *signer = map_get(signers->by_digest, sha256);

    if (!signer) {
        signer = ARENA_NEW(page->arena, struct signer);
        signer->sha256 = sha256;
        signer->signs_platform = string_list_has(&page->platform_keys, sha256);
        signer->certificate = certificate_of(page, sha256);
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

    for (size_t k = 0; k < digests.count; k++) {
        struct signer *signer = signer_for(page, &signers, digests.items[k]);

        signer->signs_otas = true;
        signer->is_unsafe = html_is_unsafe_signer(page, signer->sha256, NULL);
    }
    for (size_t i = 0; i < page->packages.count; i++) {
        const json_t *package = page->packages.items[i].json;

        digests = document_texts(json_object_get(package, "signature"), "signers", arena);
        for (size_t k = 0; k < digests.count; k++) {
            struct signer *signer = signer_for(page, &signers, digests.items[k]);

            LIST_PUSH(arena, &signer->packages, package);
            signer->is_unsafe |=
                html_is_unsafe_signer(page, signer->sha256, document_text(package, "name"));
        }
    }
    for (size_t i = 0; i < json_array_size(apexes); i++) {
        const json_t *apex = json_array_get(apexes, i);

        digests = document_texts(apex, "signers", arena);
        for (size_t k = 0; k < digests.count; k++) {
            struct signer *signer = signer_for(page, &signers, digests.items[k]);

            LIST_PUSH(arena, &signer->apexes,
                      text_or(document_text(apex, "name"), words_of(apex, "path")));
            signer->is_unsafe |=
                html_is_unsafe_signer(page, signer->sha256, document_text(apex, "name"));
        }
    }
    return signers;
}

/* The platform's key, then published keys, then the others by how much they sign. */
static int compare_signers(const void *left, const void *right)
{
    const struct signer *a = *(struct signer *const *)left;
    const struct signer *b = *(struct signer *const *)right;

    if (a->signs_platform != b->signs_platform)
        return b->signs_platform - a->signs_platform;
    if (a->is_unsafe != b->is_unsafe)
        return b->is_unsafe - a->is_unsafe;
    if (a->packages.count != b->packages.count)
        return a->packages.count > b->packages.count ? -1 : 1;
    return text_compare(a->sha256, b->sha256);
}

static void write_packages(const struct page *page, const item_list *packages)
{
    if (packages->count > MOST_UNFOLDED)
        html_open_details(page, "details", words_count(packages->count, "package", page->arena));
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
    item_list others = {0};

    for (size_t i = 0; i < signer->packages.count; i++) {
        const json_t *package = signer->packages.items[i];

        if (document_text(package, "shared_user"))
            groups_add(&users, document_text(package, "shared_user"), package, page->arena);
        else
            LIST_PUSH(page->arena, &others, package);
    }
    for (size_t i = 0; i < users.list.count; i++) {
        markup_open(page->html, "dt");
        html_spoken(page, "Shared user ");
        html_code(page, document_text(users.list.items[i]->items[0], "shared_user"));
        markup_close(page->html);
        markup_open(page->html, "dd");
        write_packages(page, users.list.items[i]);
        markup_close(page->html);
    }
    if (others.count) {
        html_open_fact(page, users.list.count ? "Other packages" : "Packages");
        write_packages(page, &others);
        markup_close(page->html);
    }
    if (signer->apexes.count)
        html_fact(page, "APEXes", text_join(page->arena, &signer->apexes, ", "));
}

static void write_signer(const struct page *page, const struct signer *signer)
{
    struct markup *html = page->html;
    const char *known = document_text(signer->certificate, "public_key");

    markup_open(html, "article.card signer");
    markup_attribute(html, "id", arena_format(page->arena, "signer-%s", signer->sha256));
    markup_open(html, "div.card-head");
    markup_open(html, "h3");
    markup_format(html, "%s ", html_signer_name(page, signer->sha256));
    if (signer->is_unsafe)
        html_badge(page, signer->signs_platform || signer->signs_otas ? TONE_ERROR : TONE_WARNING,
                   "Publicly known key");
    else if (known)
        html_badge(page, TONE_PLAIN, "Only for the CTS shims");
    if (signer->signs_platform)
        html_badge(page, TONE_PLAIN, "The key of Android itself");
    if (signer->signs_otas)
        html_badge(page, TONE_PLAIN, "Trusted for OTAs");
    markup_close(html);
    markup_element(html, "small",
                   text_or(document_text(signer->certificate, "subject"), "No subject"));
    markup_close(html);
    markup_open(html, "dl");
    if (known)
        html_fact(page, "Known as",
                  words_with_reason(known, document_text(signer->certificate, "public_key_reason"),
                                    page->arena));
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
    size_t unsafe = 0;

    LIST_SORT(&signers.list, compare_signers);
    for (size_t i = 0; i < signers.list.count; i++)
        unsafe += signers.list.items[i]->is_unsafe;
    markup_open(page->html, "p.lead");
    markup_format(page->html,
                  "Whoever holds a key can update the apps that it signs, and reach the data of "
                  "their shared users. This build uses %s, of which romaudit knows %s as unsafe.",
                  words_count(signers.list.count, "key", page->arena),
                  unsafe ? arena_format(page->arena, "%zu", unsafe) : "none");
    markup_close(page->html);
    for (size_t i = 0; i < signers.list.count; i++) {
        if (i == MOST_UNFOLDED)
            html_open_details(page, "details.shelf",
                              words_count(signers.list.count - i, "more key", page->arena));
        write_signer(page, signers.list.items[i]);
    }
    if (signers.list.count > MOST_UNFOLDED)
        markup_close(page->html);
}
