/*
 * A ROM written as text, through the analyzers and every report. "@@ PATH" on a line starts a file,
 * and content of the form "-> TARGET" makes it a link. In place of an APK stands one character that
 * chooses its signature, and then its manifest, binary or as text.
 */
#include "analyzers/android/audit.h"
#include "analyzers/scan/checks.h"

#include <archive.h>
#include <archive_entry.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cmd/report/document/document.h"
#include "cmd/report/renderers.h"
#include "formats/apk/manifest_decode.h"
#include "formats/rom/read.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/manifest_from_text.h"

#define FILE_MARK "\n@@ "
#define LINK_MARK "-> "
#define QUIET_XML (XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING)

enum signature_trait {
    OTHER_KEY = 1,
    ROTATED = 2,
    ONLY_V1 = 4,
    UNSOUND = 8,
};

static void add_member(struct archive *tar, const char *path, struct bytes content,
                       struct arena *arena)
{
    const char *text = arena_substring(arena, (const char *)content.data, content.size);
    const bool is_link = text_starts_with(text, LINK_MARK);
    struct archive_entry *entry = archive_entry_new();

    archive_entry_set_pathname(entry, path);
    archive_entry_set_filetype(entry, is_link ? AE_IFLNK : AE_IFREG);
    archive_entry_set_symlink(entry, is_link ? text + strlen(LINK_MARK) : NULL);
    archive_entry_set_size(entry, is_link ? 0 : (la_int64_t)content.size);
    if (archive_write_header(tar, entry) == ARCHIVE_OK && !is_link)
        archive_write_data(tar, content.data, content.size);
    archive_entry_free(entry);
}

/* Returns the content of the files by their names, which is how an APK is known behind a link. */
static struct map *write_tar(int descriptor, const uint8_t *data, size_t size, struct arena *arena)
{
    struct map *contents = map_new(arena);
    struct archive *tar = archive_write_new();
    const uint8_t *end = data + size;

    archive_write_set_format_gnutar(tar);
    archive_write_open_fd(tar, descriptor);
    for (const uint8_t *mark = memmem(data, size, FILE_MARK, strlen(FILE_MARK)); mark;) {
        const uint8_t *start = mark + strlen(FILE_MARK);
        const uint8_t *newline = memchr(start, '\n', (size_t)(end - start));

        if (!newline)
            break;
        mark = memmem(newline + 1, (size_t)(end - newline - 1), FILE_MARK, strlen(FILE_MARK));

        const char *path = arena_substring(arena, (const char *)start, (size_t)(newline - start));
        const struct bytes content = {newline + 1, (size_t)((mark ? mark : end) - newline - 1)};

        add_member(tar, path, content, arena);
        map_put(contents, text_basename(path), arena_copy(arena, &content, sizeof content));
    }
    archive_write_free(tar);
    return contents;
}

/* Mutated text is seldom well-formed, so it is taken as libxml2 mends it. */
static const struct element *read_manifest(struct bytes content, struct arena *arena)
{
    struct decoded_manifest decoded;
    struct error error;

    if (manifest_decode(content, arena, &decoded, &error))
        return decoded.root;

    xmlDoc *document = xmlReadMemory((const char *)content.data, (int)content.size, NULL, "UTF-8",
                                     QUIET_XML | XML_PARSE_RECOVER);
    const bool usable = xmlDocGetRootElement(document) && !document->intSubset;
    const struct element *root =
        usable ? manifest_from_node(arena, xmlDocGetRootElement(document)) : NULL;

    xmlFreeDoc(document);
    return root && text_equal(root->name, "manifest") ? root : NULL;
}

static struct signature make_signature(unsigned traits, int api)
{
    static struct certificate keys[] = {
        {"c8a2e9bccf597c2fb6dc66bee293fc13f2fc47ec77bc6b2b0d52c11f51192ab8", "CN=Old",
         .capabilities = CAPABILITY_INSTALLED_DATA},
        {"1111111111111111111111111111111111111111111111111111111111111111", .subject = "CN=New"},
    };
    const char *error = traits & UNSOUND ? "its digest does not match" : NULL;

    if (error && traits & ROTATED)
        return (struct signature){.stripped = true, .error = error, .boot_error = error};
    if (traits & ROTATED && api > API_FIRST + 1)
        return (struct signature){SCHEME_V3, .signing = {{&keys[1], 1, 1}, {keys, 2, 2}}};
    return (struct signature){traits & ONLY_V1 ? SCHEME_V1 : SCHEME_V2, .error = error,
                              .signing.signers = {&keys[traits & OTHER_KEY], 1, 1}};
}

/* @0x7f010000 to @0x7f010003, and the same of the framework: two values, a loop and a chain. */
static void add_resources(struct apk *apk, struct arena *arena)
{
    static const char *const names[] = {"bool/a", "string/b", "bool/c", "bool/d"};
    const bool is_framework = text_equal(platform_package_name(apk), PLATFORM_PACKAGE);
    const uint32_t first = is_framework ? 0x01010000 : 0x7f010000;
    const struct value values[] = {{VALUE_BOOLEAN, apk->size % 2, NULL},
                                   {VALUE_STRING, 0, "a.b"},
                                   {VALUE_REFERENCE, first + 2, NULL},
                                   {VALUE_REFERENCE, 0x01010000, NULL}};

    for (uint32_t i = 0; i < COUNT_OF(values); i++) {
        struct resource resource = {.id = first + i, .name = names[i]};

        for (size_t api = 0; api < API_COUNT; api++)
            resource.by_api[api] = (struct resource_choice){
                .found = api > i, .uncertain = api == apk->size % 32, .value = values[i]};
        LIST_PUSH(arena, &apk->resources, resource);
    }
}

static void replace_apks(const apk_list *apks, const struct map *contents, struct arena *arena)
{
    for (size_t i = 0; i < apks->count; i++) {
        struct apk *apk = apks->items[i];
        const struct bytes *content = map_get(contents, text_basename(apk->path));
        struct cursor cursor = cursor_of(content ? *content : (struct bytes){0});
        const unsigned traits = cursor_u8(&cursor);
        const struct element *manifest =
            cursor.failed ? NULL : read_manifest(cursor_rest(&cursor), arena);

        if (!manifest)
            continue;
        *apk = (struct apk){apk->path, apk->size, .manifest = manifest, .manifest_sha256 = "00",
                            .content_id = "00"};
        for (int api = API_FIRST; api <= API_LAST; api++)
            apk->signatures[api_index(api)] = make_signature(traits, api);
        add_resources(apk, arena);
    }
}

static bool is_well_formed(renderer *render, const char *text, size_t size)
{
    if (render == render_junit) {
        xmlDoc *xml = xmlReadMemory(text, (int)size, NULL, NULL, QUIET_XML);

        xmlFreeDoc(xml);
        return xml != NULL;
    }
    /* Nothing of a ROM may steer a terminal. */
    return !memchr(text, '\033', size) && !memchr(text, '\0', size);
}

static void render_all(const json_t *document, enum verbosity verbosity, struct arena *arena)
{
    static renderer *const renderers[] = {render_text,  render_json,  render_html,
                                          render_sarif, render_junit, render_markdown};
    const struct options options = {.color = COLOR_NEVER, .verbosity = verbosity};

    for (size_t i = 0; i < COUNT_OF(renderers); i++) {
        char *text = NULL;
        size_t size = 0;
        FILE *out = open_memstream(&text, &size);

        renderers[i](out, document, &options, arena);
        if (fclose(out) != 0 || !is_well_formed(renderers[i], text, size))
            abort();
        free(text);
    }
}

static void judge(const struct rom *rom, enum verbosity verbosity, struct arena *arena)
{
    const struct audit *audit =
        audit_rom(rom, audit_choose_release(rom, 0, &(string_list){0}, arena), NULL, arena);
    struct findings *findings = findings_new(arena);
    json_t *document = json_pack("{si s{ss ss} ss}", "schema", REPORT_SCHEMA, "tool", "name",
                                 "romaudit", "version", "0", "command", "scan");

    document_add_scan(document, audit, snapshot_of(audit, arena));
    check_rom(audit, findings);

    const struct gate gate = {.fail_on = SEVERITY_ERROR,
                              .record = policy_apply(&(struct gate_input){0}, findings)};

    document_add_findings(document, findings, &gate);
    document_set_errors(document, &rom->faults);
    render_all(document, verbosity, arena);
    json_decref(document);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int descriptor = memfd_create("rom", MFD_CLOEXEC);
    struct arena *arena = arena_new();
    const struct map *contents = write_tar(descriptor, data, size, arena);
    string_list inputs = {0};
    struct error error;

    LIST_PUSH(arena, &inputs, arena_format(arena, "/proc/self/fd/%d", descriptor));

    struct tree *tree = tree_mount(&inputs, &(struct tree_options){0}, arena, &error);
    const struct rom *rom = tree ? rom_read(tree, &(string_list){0}, NULL, NULL, arena) : NULL;

    for (size_t i = 0; rom && i < rom->apps.count; i++) {
        replace_apks(&rom->apps.items[i].apks, contents, arena);
        replace_apks(&rom->apps.items[i].compressed, contents, arena);
    }
    if (rom)
        judge(rom, size % 2 ? VERBOSITY_VERBOSE : VERBOSITY_NORMAL, arena);
    arena_free(arena);
    close(descriptor);
    return 0;
}
