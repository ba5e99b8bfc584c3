#include "formats/config/mac_permissions.h"

#include <ctype.h>
#include <libxml/xmlerror.h>
#include <openssl/crypto.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/config/kxml.h"
#include "formats/config/xml_events.h"

/* Depths within the wrapper. */
enum {
    DEPTH_POLICY = 1,
    DEPTH_SIGNER,
    DEPTH_IN_SIGNER,
    DEPTH_IN_PACKAGE,
};

struct reader {
    struct xml_handler handler;
    struct arena *arena;
    struct arena *scratch;
    struct mac_permissions file;
    struct mac_stanza stanza;
    struct map *seinfos; /* of the stanza, by package */
    bool in_signer;
    bool in_package;
    const char *package; /* may be NULL even in a package */
    size_t leaf_depth;   /* of the open <seinfo> or <cert>, else 0 */
    uint32_t line;
    bool is_complete;
};

/* Policy.PolicyBuilder.validateValue */
static bool is_valid_value(const char *text)
{
    if (!text || !*text)
        return false;
    for (; *text; text++)
        if (!isalnum((unsigned char)*text) && *text != '_' && *text != '.')
            return false;
    return true;
}

static bool add_certificate(struct reader *reader, const char *hex, struct error *error)
{
    if (!hex)
        return FAIL(error, ERROR_MALFORMED, "a <cert> has no signature");

    const size_t size = strlen(hex) / 2;
    uint8_t *encoded = ARENA_ARRAY(reader->scratch, uint8_t, size + 1);
    size_t decoded = 0;

    if (!OPENSSL_hexstr2buf_ex(encoded, size, &decoded, hex, '\0'))
        return FAIL(error, ERROR_MALFORMED, "the signature \"%.16s\" is not hexadecimal", hex);

    const struct digest digest = hash_bytes(HASH_SHA256, (struct bytes){encoded, decoded});

    LIST_PUSH(reader->arena, &reader->stanza.certificates,
              text_hex(reader->arena, digest.data, digest.size));
    return true;
}

static bool add_seinfo(struct reader *reader, const struct xml_element *element,
                       struct error *error)
{
    const char *value = xml_element_text(element, "value", reader->arena);
    const char *package = reader->in_package ? reader->package : NULL;
    const char *earlier = package ? map_get(reader->seinfos, package) : reader->stanza.seinfo;

    if (reader->in_package && !is_valid_value(package))
        return FAIL(error, ERROR_MALFORMED, "the package name \"%s\" is not valid",
                    text_or(package, ""));
    if (!is_valid_value(value))
        return FAIL(error, ERROR_MALFORMED, "the seinfo value \"%s\" is not valid",
                    text_or(value, ""));
    if (earlier && !text_equal(earlier, value))
        return FAIL(error, ERROR_MALFORMED, "%s has two seinfo values, %s and %s",
                    text_or(package, "a <signer>"), earlier, value);
    if (!package) {
        reader->stanza.seinfo = value;
    } else if (!earlier) {
        map_put(reader->seinfos, package, value);
        LIST_PUSH(reader->arena, &reader->stanza.packages, (struct mac_package){package, value});
    }
    return true;
}

static bool start_signer(struct reader *reader, const struct xml_element *element,
                         struct error *error)
{
    const char *signature = xml_element_text(element, "signature", reader->scratch);

    if (reader->file.stanzas.count == LIMIT_SELINUX_RULES)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d signers", LIMIT_SELINUX_RULES);
    reader->in_signer = true;
    reader->stanza = (struct mac_stanza){.line = element->line};
    reader->seinfos = map_new(reader->scratch);
    return !signature || add_certificate(reader, signature, error);
}

static bool start_in_signer(struct reader *reader, const struct xml_element *element,
                            struct error *error)
{
    const bool is_child = element->depth == DEPTH_IN_SIGNER;

    if (text_equal(element->name, "seinfo") &&
        (is_child || (reader->in_package && element->depth == DEPTH_IN_PACKAGE))) {
        reader->leaf_depth = element->depth;
        return add_seinfo(reader, element, error);
    }
    if (is_child && text_equal(element->name, "cert")) {
        reader->leaf_depth = element->depth;
        return add_certificate(reader, xml_element_text(element, "signature", reader->scratch),
                               error);
    }
    if (is_child && text_equal(element->name, "package")) {
        reader->in_package = true;
        reader->package = xml_element_text(element, "name", reader->arena);
    }
    return true;
}

static bool on_start(struct xml_handler *handler, const struct xml_element *element,
                     struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    reader->line = element->line;
    if (element->has_unbound_prefix || element->has_unbound_attribute)
        return FAIL(error, ERROR_MALFORMED, "<%s> has a namespace prefix that is not declared",
                    element->name);
    /* SELinuxMMAC takes the next tag for the end of these two, and loses its place in the file. */
    if (reader->leaf_depth) {
        reader->file.problem_is_doubt = true;
        return FAIL(error, ERROR_MALFORMED, "a <seinfo> or <cert> has a child");
    }
    if (element->depth == DEPTH_POLICY && !text_equal(element->name, "policy"))
        return FAIL(error, ERROR_MALFORMED, "the root element is <%s>, not <policy>",
                    element->name);
    if (element->depth == DEPTH_SIGNER && text_equal(element->name, "signer"))
        return start_signer(reader, element, error);
    return !reader->in_signer || start_in_signer(reader, element, error);
}

/* Policy.PolicyBuilder.build */
static bool end_signer(struct reader *reader, struct error *error)
{
    struct mac_stanza *stanza = &reader->stanza;

    reader->in_signer = false;
    reader->line = stanza->line;
    if (stanza->certificates.count == 0)
        return FAIL(error, ERROR_MALFORMED, "a <signer> has no certificate");
    if ((stanza->seinfo != NULL) == (stanza->packages.count > 0))
        return FAIL(error, ERROR_MALFORMED, "a <signer> has %s",
                    stanza->seinfo ? "both a <seinfo> and a <package>"
                                   : "neither a <seinfo> nor a <package> with one");
    string_list_sort_unique(&stanza->certificates);
    LIST_PUSH(reader->arena, &reader->file.stanzas, *stanza);
    return true;
}

static bool on_end(struct xml_handler *handler, size_t depth, struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    reader->leaf_depth = 0;
    reader->in_package &= depth > DEPTH_IN_SIGNER;
    if (depth == DEPTH_SIGNER && reader->in_signer)
        return end_signer(reader, error);
    /* Android reads no further than the end of the root. */
    reader->is_complete = depth == DEPTH_POLICY;
    return !reader->is_complete;
}

static void note_problem(struct reader *reader, const struct kxml_text *prepared,
                         const struct xml_syntax_error *syntax, const char *message)
{
    struct mac_permissions *file = &reader->file;

    file->problem_line = syntax->code ? syntax->line : reader->line;
    if (syntax->code == XML_ERR_TAG_NOT_FINISHED && prepared->problem) {
        message = prepared->problem;
        file->problem_line = prepared->problem_line;
        file->problem_is_doubt = prepared->problem_is_doubt;
    } else if (syntax->code == XML_ERR_TAG_NOT_FINISHED) {
        message = "the file ends before </policy>";
    } else if (syntax->code) {
        file->problem_is_doubt = !kxml_also_refuses(prepared, syntax->code);
    }
    file->problem = arena_string(reader->arena,
                                 strstr(message, KXML_WRAPPER) ? "the tags do not match" : message);
}

bool mac_permissions_parse(struct bytes text, struct arena *arena, struct mac_permissions *file,
                           struct error *error)
{
    struct reader reader = {.handler = {on_start, on_end}, .arena = arena, .scratch = arena_new()};
    const struct kxml_text prepared = kxml_prepare(text, reader.scratch);
    struct xml_syntax_error syntax;
    struct error failure = {0};

    /* This always fails: either the handler stops it, or the wrapper is left open. */
    xml_text_parse(prepared.text, &reader.handler, &syntax, &failure);

    const bool ok = failure.kind != ERROR_LIMIT && failure.kind != ERROR_MEMORY;

    if (ok && !reader.is_complete)
        note_problem(&reader, &prepared, &syntax, failure.message);
    if (ok)
        *file = reader.file;
    else
        *error = failure;
    arena_free(reader.scratch);
    return ok;
}
