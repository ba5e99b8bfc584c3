/* Every package, as a row that opens. The controls stay hidden unless the script runs. */
#include "cmd/report/html/html.h"

/* What the table can be filtered by. */
enum trait {
    TRAIT_FINDINGS,
    TRAIT_LOADED,
    TRAIT_DROPPED,
    TRAIT_IGNORED,
    TRAIT_MAY_LOAD,
    TRAIT_CANNOT_START,
    TRAIT_PERSISTENT,
    TRAIT_DENIED,
    TRAIT_MAY_PERSIST,
    TRAIT_INVALID,
    TRAIT_PUBLIC_KEY,
    TRAIT_PLATFORM_KEY,
    TRAIT_PRIVILEGED,
    TRAIT_COUNT,
};

/* Only what is out of the ordinary has a badge. */
static const struct {
    const char *filter;
    const char *option;
    const char *badge;
    enum tone tone;
} traits[TRAIT_COUNT] = {
    [TRAIT_FINDINGS] = {"findings", "Has findings", NULL, TONE_PLAIN},
    [TRAIT_LOADED] = {"loaded", "Loads at boot", NULL, TONE_PLAIN},
    [TRAIT_DROPPED] = {"dropped", "Dropped at boot", "Dropped", TONE_ERROR},
    [TRAIT_IGNORED] = {"ignored", "Not scanned", "Not scanned", TONE_NOTE},
    [TRAIT_MAY_LOAD] = {"may-load", "May load", "May load", TONE_UNKNOWN},
    [TRAIT_CANNOT_START] = {"no-start", "Cannot start", "Cannot start", TONE_ERROR},
    [TRAIT_PERSISTENT] = {"persistent", "Persistent", "Persistent", TONE_GOOD},
    [TRAIT_DENIED] = {"denied", "Denied persistence", "Not persistent", TONE_WARNING},
    [TRAIT_MAY_PERSIST] = {"may-persist", "May be persistent", "May persist", TONE_UNKNOWN},
    [TRAIT_INVALID] = {"invalid", "Signature invalid", "Bad signature", TONE_WARNING},
    [TRAIT_PUBLIC_KEY] = {"public", "Publicly known key", NULL, TONE_PLAIN},
    [TRAIT_PLATFORM_KEY] = {"platform", "Platform key", NULL, TONE_PLAIN},
    [TRAIT_PRIVILEGED] = {"privileged", "Privileged", NULL, TONE_PLAIN},
};

static unsigned bit_of(enum trait trait)
{
    return 1U << trait;
}

static unsigned bit_if(bool holds, enum trait trait)
{
    return holds ? bit_of(trait) : 0;
}

static enum trait boot_trait(const json_t *package)
{
    const char *status = document_text(json_object_get(package, "boot"), "status");

    if (text_equal(status, "loaded"))
        return TRAIT_LOADED;
    if (text_equal(status, "dropped"))
        return TRAIT_DROPPED;
    return text_equal(status, "ignored") ? TRAIT_IGNORED : TRAIT_MAY_LOAD;
}

static unsigned traits_of(const struct page *page, const struct listed_package *package)
{
    const json_t *json = package->json;
    const json_t *persistent = json_object_get(json, "persistent");
    const json_t *signature = json_object_get(json, "signature");
    const char *verdict = document_text(persistent, "verdict");
    const char *starts = document_text(json_object_get(json, "start"), "verdict");
    const string_list signers = document_texts(signature, "signers", page->arena);
    const enum trait boot = boot_trait(json);
    unsigned bits = bit_of(boot);

    bits |= bit_if(package->findings.count > 0, TRAIT_FINDINGS);
    bits |= bit_if(boot == TRAIT_LOADED && text_equal(starts, "no"), TRAIT_CANNOT_START);
    bits |= bit_if(text_equal(verdict, "yes"), TRAIT_PERSISTENT);
    bits |= bit_if(text_equal(verdict, "unknown"), TRAIT_MAY_PERSIST);
    bits |=
        bit_if(text_equal(verdict, "no") && document_boolean(persistent, "declared"), TRAIT_DENIED);
    bits |= bit_if(!document_boolean(signature, "verified"), TRAIT_INVALID);
    bits |= bit_if(document_boolean(json, "privileged"), TRAIT_PRIVILEGED);
    for (size_t i = 0; i < signers.count; i++) {
        bits |= bit_if(html_is_unsafe_signer(page, signers.items[i], document_text(json, "name")),
                       TRAIT_PUBLIC_KEY);
        bits |= bit_if(string_list_has(&page->platform_keys, signers.items[i]), TRAIT_PLATFORM_KEY);
    }
    return bits;
}

static const char *filters_of(unsigned bits, struct arena *arena)
{
    string_list names = {0};

    for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
        if (bits & bit_of(trait))
            LIST_PUSH(arena, &names, traits[trait].filter);
    return text_join(arena, &names, " ");
}

static void write_cell(const struct page *page, const char *tag, const char *spoken,
                       const char *text)
{
    if (!text_is_empty(text))
        html_spoken(page, spoken);
    markup_element(page->html, tag, text_is_empty(text) ? NULL : text);
}

/* The script sorts by "data-rank". A finding has a badge unless one as strong is there. */
static void write_status(const struct page *page, const struct listed_package *package,
                         unsigned bits)
{
    enum tone worst = TONE_PLAIN;
    enum severity severity = SEVERITY_NOTE;

    for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
        if ((bits & bit_of(trait)) && traits[trait].tone > worst)
            worst = traits[trait].tone;
    for (size_t i = 0; i < package->findings.count; i++)
        if (shelves_place_of(package->findings.items[i]) == SHELF_OPEN &&
            finding_severity(package->findings.items[i]) > severity)
            severity = finding_severity(package->findings.items[i]);

    const bool shows_finding = severity > SEVERITY_NOTE && headline_tone(severity) > worst;

    worst = shows_finding ? headline_tone(severity) : worst;
    html_spoken(page, ". ");
    markup_open(page->html, "span.status");
    markup_attribute(page->html, "data-rank", arena_format(page->arena, "%d", (int)worst));
    if (shows_finding)
        html_badge(page, worst, words_severity(severity));
    for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
        if ((bits & bit_of(trait)) && traits[trait].badge)
            html_badge(page, traits[trait].tone, traits[trait].badge);
    markup_close(page->html);
}

static void write_row(const struct page *page, const struct listed_package *package, unsigned bits)
{
    struct arena *arena = page->arena;
    const json_t *json = package->json;
    string_list signers = document_texts(json_object_get(json, "signature"), "signers", arena);

    for (size_t i = 0; i < signers.count; i++)
        signers.items[i] = html_signer_name(page, signers.items[i]);
    markup_open(page->html, "summary");
    markup_open(page->html, "b");
    html_name(page, text_or(document_text(json, "name"), document_text(json, "path")));
    markup_close(page->html);
    write_cell(page, "span.version", ", version ", words_version(json, arena));
    write_cell(page, "span", ", on ", document_text(json, "partition"));
    write_cell(page, bits & bit_of(TRAIT_PUBLIC_KEY) ? "span.key is-public" : "span.key",
               bits & bit_of(TRAIT_PUBLIC_KEY) ? ", publicly known signer " : ", signer ",
               text_join(arena, &signers, ", "));
    write_cell(page, "span", ", ", bits & bit_of(TRAIT_PRIVILEGED) ? "privileged" : NULL);
    write_cell(page, "span", ", domain ", document_text(json, "domain"));
    write_status(page, package, bits);
    markup_close(page->html);
}

static void write_package(const struct page *page, const struct listed_package *package)
{
    struct markup *html = page->html;
    const unsigned bits = traits_of(page, package);

    markup_open(html, "details.package");
    markup_attribute(html, "data-partition", document_text(package->json, "partition"));
    markup_attribute(html, "data-is", filters_of(bits, page->arena));
    write_row(page, package, bits);
    /* A browser opens <details> by itself for an anchor inside it, so this needs no script. */
    markup_open(html, "dl");
    markup_attribute(html, "id", package->anchor);
    html_package_facts(page, package);
    markup_close(html);
    markup_close(html);
}

static void write_option(struct markup *html, const char *value, const char *words)
{
    markup_open(html, "option");
    markup_attribute(html, "value", value);
    markup_text(html, words);
    markup_close(html);
}

/* Opens a label and the control in it. */
static void open_control(struct markup *html, const char *label, const char *tag, const char *id)
{
    markup_open(html, "label");
    markup_format(html, "%s ", label);
    markup_open(html, tag);
    markup_attribute(html, "id", id);
}

static void close_control(struct markup *html)
{
    markup_close(html);
    markup_close(html);
}

static void write_controls(const struct page *page)
{
    struct markup *html = page->html;
    string_list partitions = {0};
    unsigned present = 0;

    for (size_t i = 0; i < page->packages.count; i++)
        present |= traits_of(page, &page->packages.items[i]);
    for (size_t i = 0; i < page->packages.count; i++)
        if (document_text(page->packages.items[i].json, "partition"))
            LIST_PUSH(page->arena, &partitions,
                      document_text(page->packages.items[i].json, "partition"));
    string_list_sort_unique(&partitions);
    markup_open(html, "div.controls");
    markup_attribute(html, "hidden", "");
    open_control(html, "Search", "input", "search");
    markup_attribute(html, "type", "search");
    markup_attribute(html, "placeholder", "Name, file, signer or domain");
    close_control(html);
    open_control(html, "Partition", "select", "partition");
    write_option(html, "", "All");
    for (size_t i = 0; i < partitions.count; i++)
        write_option(html, partitions.items[i], partitions.items[i]);
    close_control(html);
    open_control(html, "Show", "select", "verdict");
    write_option(html, "", "All");
    for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
        if (present & bit_of(trait))
            write_option(html, traits[trait].filter, traits[trait].option);
    close_control(html);
    markup_close(html);
}

void html_packages(const struct page *page)
{
    static const char *const columns[] = {"Package",   "Version", "Partition", "Signer",
                                          "Privilege", "Domain",  "Status"};
    struct markup *html = page->html;

    markup_element(html, "p.lead",
                   "Every APK in the build. A package without a status loads, verifies and is not "
                   "persistent. A \"!\" marks a publicly known key. Open a row for its details.");
    write_controls(page);
    markup_open(html, "p.hint");
    markup_attribute(html, "id", "shown");
    markup_attribute(html, "role", "status");
    markup_text(html, words_count(page->packages.count, "package", page->arena));
    markup_close(html);
    markup_open(html, "div.columns");
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        html_spoken(page, i ? ", " : "Columns: ");
        markup_element(html, "span", columns[i]);
    }
    markup_close(html);
    markup_open(html, "div");
    markup_attribute(html, "id", "rows");
    for (size_t i = 0; i < page->packages.count; i++)
        write_package(page, &page->packages.items[i]);
    markup_close(html);
}
