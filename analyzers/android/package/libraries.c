/* The libraries that a package provides and uses, and the certificates that it names. */
#include <ctype.h>
#include <string.h>

#include "analyzers/android/package/parser.h"

/* Lower case, without colons. */
static const char *normal_digest(struct arena *arena, const char *written)
{
    char *digest = arena_string(arena, written);
    size_t length = 0;

    for (; *written; written++)
        if (*written != ':')
            digest[length++] = (char)tolower((unsigned char)*written);
    digest[length] = '\0';
    return digest;
}

static void read_additional_certificate(struct parser *parser)
{
    string_list *digests = parser->place.context;
    const char *digest = parser->stage == STAGE_LITE
                             ? parser_raw_string(parser, ATTR_CERT_DIGEST)
                             : parser_inline_string(parser, ATTR_CERT_DIGEST);

    if (text_is_empty(digest))
        parser_fail(parser, FAULT_EMPTY_ADDITIONAL_CERTIFICATE);
    else if (digests)
        LIST_PUSH(parser->arena, digests, normal_digest(parser->arena, digest));
}

/* `digests` may be NULL. */
static void read_additional_certificates(struct parser *parser, string_list *digests)
{
    static const struct tag_reader readers[] = {
        {TAG_ADDITIONAL_CERTIFICATE, CHILDREN_LEFT, read_additional_certificate},
        {TAG_OTHER, CHILDREN_LEFT_FROM_11, NULL},
    };

    parser_read_children_with(parser, readers, digests);
}

void libraries_read_shared(struct parser *parser)
{
    const char *name = parser_inline_string(parser, ATTR_NAME);

    if (name)
        LIST_PUSH(parser->arena, &parser->package->libraries, name);
}

void libraries_read_static(struct parser *parser)
{
    struct package *package = parser->package;
    const char *name = parser_inline_string(parser, ATTR_NAME);
    const int32_t version = parser_int(parser, ATTR_VERSION, -1);

    if (release_has(parser->api, HAS_LONG_VERSION_CODES))
        package->static_library_version_major = parser_int(parser, ATTR_VERSION_MAJOR, 0);
    if (!name || version < 0)
        PARSER_FAIL(parser, FAULT_BAD_STATIC_LIBRARY, name, parser_number(parser, version));
    else if (package->shared_user)
        parser_fail(parser, FAULT_STATIC_LIBRARY_SHARED_USER);
    else if (package->static_library)
        parser_fail(parser, FAULT_STATIC_LIBRARY_TWICE);
    package->static_library = name;
    package->static_library_version = version;
}

void libraries_read_sdk(struct parser *parser)
{
    struct package *package = parser->package;
    const char *name = parser_inline_string(parser, ATTR_NAME);
    const int32_t version = parser_int(parser, ATTR_VERSION_MAJOR, -1);

    if (!name || version < 0)
        PARSER_FAIL(parser, FAULT_BAD_SDK_LIBRARY, name, parser_number(parser, version));
    else if (package->shared_user)
        parser_fail(parser, FAULT_SDK_LIBRARY_SHARED_USER);
    else if (package->sdk_library)
        parser_fail(parser, FAULT_SDK_LIBRARY_TWICE);
    package->sdk_library = name;
    package->sdk_library_version = version;
}

/* <uses-library> or <uses-native-library> */
void libraries_read_use(struct parser *parser)
{
    const struct used_library library = {
        .kind = parser->place.element->tag == TAG_USES_LIBRARY ? LIBRARY_SHARED : LIBRARY_NATIVE,
        .required =
            answer_and(parser_reads_element(parser), parser_boolean(parser, ATTR_REQUIRED, true)),
        .name = parser_inline_string(parser, ATTR_NAME),
    };

    if (library.name)
        LIST_PUSH(parser->scratch, &parser->package->used_libraries, library);
}

/* Returns whether the use is complete. */
static bool check_versioned_use(struct parser *parser, const struct used_library *library,
                                bool is_complete, struct library_names *used)
{
    const bool is_static = library->kind == LIBRARY_STATIC;
    struct map **names = is_static ? &used->of_static : &used->of_sdk;

    if (!is_complete || library->version < 0) {
        PARSER_FAIL(parser, FAULT_BAD_LIBRARY_USE, parser->place.element->name, library->name,
                    parser_number(parser, library->version));
        return false;
    }
    /* A use that may be skipped is not compared with later ones. */
    if (parser->place.doubt ? map_get(parser_map(parser, names), library->name) != NULL
                            : !parser_add_new(parser, names, library->name))
        PARSER_FAIL(parser, FAULT_LIBRARY_USED_TWICE, is_static ? "static" : "SDK", library->name);
    return true;
}

/* <uses-static-library> or <uses-sdk-library>. No release up to 17 can read android:optional. */
void libraries_read_versioned_use(struct parser *parser)
{
    const bool is_static = parser->place.element->tag == TAG_USES_STATIC_LIBRARY;
    const char *digest = parser_inline_string(parser, ATTR_CERT_DIGEST);
    struct used_library library = {
        .kind = is_static ? LIBRARY_STATIC : LIBRARY_SDK,
        .is_static = is_static,
        .required = parser_reads_element(parser),
        .name = parser_inline_string(parser, ATTR_NAME),
        .version = parser_int(parser, is_static ? ATTR_VERSION : ATTR_VERSION_MAJOR, -1),
    };

    if (!check_versioned_use(parser, &library, library.name && digest, &parser->used_libraries))
        return;
    LIST_PUSH(parser->arena, &library.cert_digests, normal_digest(parser->arena, digest));
    if (!is_static || parser->package->target_sdk >= TARGET_O_MR1)
        read_additional_certificates(parser, &library.cert_digests);
    else
        parser->place.has_children_left = parser_has(parser, READS_CHILDREN_OF_LEAVES);
    LIST_PUSH(parser->scratch, &parser->package->used_libraries, library);
}

static bool is_blank(const struct parser *parser, const char *text)
{
    return !text || !*syntax_trim(parser->scratch, text);
}

static void read_lite_static_use(struct parser *parser)
{
    const struct used_library library = {
        .kind = LIBRARY_STATIC,
        .name = parser_raw_string(parser, ATTR_NAME),
        .version = parser_raw_int(parser->place.element, ATTR_VERSION, -1),
    };
    const bool is_complete =
        !is_blank(parser, library.name) && parser_raw_string(parser, ATTR_CERT_DIGEST);

    if (check_versioned_use(parser, &library, is_complete, parser->place.context))
        read_additional_certificates(parser, NULL);
}

static void read_lite_sdk_use(struct parser *parser)
{
    const char *version = parser_raw_string(parser, ATTR_VERSION_MAJOR);
    struct used_library library = {
        .kind = LIBRARY_SDK,
        .name = parser_raw_string(parser, ATTR_NAME),
        .version = -1,
    };

    if ((!text_is_empty(version) && !syntax_integer(version, &library.version)) ||
        (check_versioned_use(parser, &library, !is_blank(parser, library.name),
                             parser->place.context) &&
         !parser_raw_string(parser, ATTR_CERT_DIGEST)))
        parser_fail(parser, FAULT_SDK_LIBRARY_USE_UNREADABLE);
}

static void read_lite_declaration(struct parser *parser)
{
    const struct element *element = parser->place.element;
    const bool is_static = element->tag == TAG_STATIC_LIBRARY;
    const char *name = parser_raw_string(parser, ATTR_NAME);
    const int32_t version =
        parser_raw_int(element, is_static ? ATTR_VERSION : ATTR_VERSION_MAJOR, -1);

    if (element->tag == TAG_LIBRARY && !name)
        parser_fail(parser, FAULT_LIBRARY_NO_NAME);
    else if (element->tag != TAG_LIBRARY && (!name || version < 0))
        PARSER_FAIL(parser, is_static ? FAULT_BAD_STATIC_LIBRARY : FAULT_BAD_SDK_LIBRARY, name,
                    parser_number(parser, version));
}

void libraries_read_lite(struct parser *parser, struct library_names *used)
{
    static const struct tag_reader readers[] = {
        {TAG_LIBRARY, CHILDREN_CONSUMED, read_lite_declaration},
        {TAG_SDK_LIBRARY, CHILDREN_CONSUMED, read_lite_declaration},
        {TAG_STATIC_LIBRARY, CHILDREN_CONSUMED, read_lite_declaration},
        {TAG_USES_SDK_LIBRARY, CHILDREN_CONSUMED, read_lite_sdk_use},
        {TAG_USES_STATIC_LIBRARY, CHILDREN_CONSUMED, read_lite_static_use},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser_read_children_with(parser, readers, used);
}

static void read_accessing_package(struct parser *parser)
{
    const char *digest = parser_known(parser_fixed_string(parser, ATTR_CERT_DIGEST));
    string_list digests = {0};

    if (text_is_empty(parser_fixed_string(parser, ATTR_NAME)))
        parser_fail(parser, FAULT_ACCESS_NO_PACKAGE);
    if (digest)
        LIST_PUSH(parser->arena, &digests, normal_digest(parser->arena, digest));
    read_additional_certificates(parser, &digests);
    for (size_t i = 0; i < digests.count; i++) {
        const size_t length = strspn(digests.items[i], "0123456789abcdef");

        if (digests.items[i][length] || length % 2)
            parser_fail(parser, FAULT_ACCESS_BAD_DIGEST);
    }
}

/* ParsedAllowComponentAccessPolicyUtils */
void libraries_read_component_access(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_PACKAGE, CHILDREN_CONSUMED, read_accessing_package},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser_read_children(parser, readers);
}

static void check_static_components(struct parser *parser)
{
    /* In Android's order, and with its words. */
    static const struct {
        enum component_kind kind;
        const char *plural;
    } kinds[] = {
        {COMPONENT_ACTIVITY, "activities"},
        {COMPONENT_SERVICE, "services"},
        {COMPONENT_PROVIDER, "content providers"},
        {COMPONENT_RECEIVER, "broadcast receivers"},
    };
    const struct package *package = parser->package;

    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        for (size_t i = 0; i < package->components.count; i++) {
            parser->place.doubt = package->components.items[i].doubt;
            if (package->components.items[i].kind == kinds[k].kind)
                PARSER_FAIL(parser, FAULT_STATIC_LIBRARY_DECLARES, "components", kinds[k].plural);
        }
    parser->place.doubt = NULL;
}

/* A static library has no shared user, so its directory alone makes it privileged. */
static bool keeps_broadcasts(const struct parser *parser)
{
    const char *path = parser->scope->base->path;

    return parser->origin != ORIGIN_DATA &&
           (!parser_has(parser, BROADCASTS_NEED_PRIVILEGE) || strstr(path, "/priv-app/") ||
            text_starts_with(path, "/system/framework/"));
}

/*
 * ScanPackageUtils.assertStaticSharedLibraryIsValid. Before it, applyPolicy has taken the original
 * packages and protected broadcasts from a package that is not part of the system.
 */
void libraries_check_static(struct parser *parser)
{
    const struct package *package = parser->package;
    const bool is_system = parser->origin != ORIGIN_DATA;

    if (!package->static_library)
        return;
    if (package->target_sdk < TARGET_O)
        parser_fail(parser, FAULT_STATIC_LIBRARY_OLD_TARGET);
    if (is_system && (package->original_packages.count || package->has_nameless_original))
        parser_fail(parser, FAULT_STATIC_LIBRARY_RENAMED);
    if (package->libraries.count)
        parser_fail(parser, FAULT_STATIC_LIBRARY_AND_DYNAMIC);
    if (!*package->static_library && text_is_empty(package->sdk_library))
        parser_fail(parser, FAULT_STATIC_LIBRARY_EMPTY_NAME);
    check_static_components(parser);
    if (package->permission_groups.count)
        PARSER_FAIL(parser, FAULT_STATIC_LIBRARY_DECLARES, "permissions", "permission groups");
    if (package->attributions.count)
        PARSER_FAIL(parser, FAULT_STATIC_LIBRARY_DECLARES, "an <attribution>", "features");
    if (package->permissions.count || package->permission_trees.count)
        PARSER_FAIL(parser, FAULT_STATIC_LIBRARY_DECLARES, "permissions", "permissions");
    if (keeps_broadcasts(parser) && package->protected_broadcasts.count)
        PARSER_FAIL(parser, FAULT_STATIC_LIBRARY_DECLARES, "a <protected-broadcast>",
                    "protected broadcasts");
    if (package->overlay_target)
        parser_fail(parser, FAULT_STATIC_LIBRARY_OVERLAY);
}
