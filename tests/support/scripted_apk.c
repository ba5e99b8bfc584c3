#include "tests/support/scripted_apk.h"

#include <string.h>

#include "formats/apk/framework_config.h"
#include "formats/apk/overlay_entries.h"
#include "formats/base/map.h"

enum {
    FIRST_TEXT_MARK = 0xc0,
    LONGEST_TEXT = 200,
    OWN_RESOURCES = 0x7f010000,
    FRAMEWORK_RESOURCES = 0x01010000,
    RESOURCE_COUNT = 4,
};

enum signature_trait {
    OTHER_KEY = 1,
    ROTATED = 2,
    ONLY_V1 = 4,
    UNSOUND = 8,
    TWO_SIGNERS = 16,
};

/* The fuzzer finds other names in its dictionary. */
static const char *const WORDS[] = {
    "a.a",
    "a.b",
    "a.c",
    "android",
    "com.acme.kiosk",
    "com.android.phone",
    ".A",
    "a.a.A",
    ":p",
    "",
    "system",
    "android.uid.system",
    "android.uid.phone",
    "android.uid.networkstack",
    "true",
    "false",
    "0",
    "1",
    "30",
    "arm64-v8a",
    "platform",
    "default",
    "_app",
    "a.*",
    "/system/lib",
    "/system/framework/compat.jar",
    "android.permission.REBOOT",
    "android.permission.INSTALL_PACKAGES",
    "android.permission.INTERNET",
    "android.intent.action.MAIN",
    "android.intent.action.BOOT_COMPLETED",
    "android.intent.category.DEFAULT",
    "android.intent.category.HOME",
    "android.hardware.nfc",
    "bool/a",
    "string/b",
};

static const uint32_t NUMBERS[] = {0,  1,  2,     3,         0x12,       21,        23, 26,
                                   28, 29, 30,    31,        33,         34,        35, 36,
                                   37, 38, 10000, INT32_MAX, 0x80000000, UINT32_MAX};

#define ATTRIBUTE_ROW(constant, name, id) {name, id},
static const struct attribute_name {
    const char *name;
    uint32_t id;
} ATTRIBUTES[] = {MANIFEST_ATTRIBUTES(ATTRIBUTE_ROW)};

#define TAG_ROW(constant, name) name,
static const char *const TAGS[TAG_COUNT] = {"other", MANIFEST_TAGS(TAG_ROW)};

size_t script_choice(struct script *script, size_t count)
{
    return cursor_u8(&script->bytes) % count;
}

const char *script_word(struct script *script)
{
    const uint8_t first = cursor_u8(&script->bytes);

    if (first < FIRST_TEXT_MARK)
        return WORDS[first % COUNT_OF(WORDS)];

    const struct bytes rest = cursor_rest(&script->bytes);
    const size_t length =
        rest.size ? strnlen((const char *)rest.data, (size_t)min_u64(rest.size, LONGEST_TEXT)) : 0;

    cursor_take(&script->bytes, length + 1);
    return arena_substring(script->arena, (const char *)rest.data, length);
}

static struct value next_value(struct script *script)
{
    static const enum value_type types[] = {
        VALUE_STRING, VALUE_BOOLEAN, VALUE_DECIMAL,   VALUE_REFERENCE,        VALUE_STRING,
        VALUE_NULL,   VALUE_FLOAT,   VALUE_ATTRIBUTE, VALUE_DYNAMIC_REFERENCE};
    static const uint32_t references[] = {OWN_RESOURCES,           OWN_RESOURCES + 1,
                                          OWN_RESOURCES + 2,       FRAMEWORK_RESOURCES,
                                          FRAMEWORK_RESOURCES + 1, 0};
    struct value value = {.type = (uint8_t)SCRIPT_PICK(script, types)};

    if (value.type == VALUE_STRING)
        value.string = script_word(script);
    else if (value.type == VALUE_BOOLEAN)
        value.data = script_choice(script, 2) ? UINT32_MAX : 0;
    else
        value.data = value_is_reference(value) ? SCRIPT_PICK(script, references)
                                               : SCRIPT_PICK(script, NUMBERS);
    return value;
}

static struct element *copy_elements(const struct element *element, struct arena *arena)
{
    if (!element)
        return NULL;

    struct element *copy = arena_copy(arena, element, sizeof *element);

    copy->first_child = copy_elements(element->first_child, arena);
    copy->next = copy_elements(element->next, arena);
    return copy;
}

static struct element *open_element(struct script *script, struct scripted_apk *draft)
{
    if (!draft->open[0]) {
        draft->apk->manifest = draft->open[0] = copy_elements(draft->apk->manifest, script->arena);
        draft->apk->manifest_sha256 = "01";
    }
    return draft->open[draft->depth];
}

static void descend(struct scripted_apk *draft, const struct element *child)
{
    /* Every element of an open manifest is the draft's own. */
    if (child && draft->depth + 1 < SCRIPT_DEEPEST_ELEMENT)
        draft->open[++draft->depth] = (struct element *)child;
}

static void add_child(struct script *script, struct scripted_apk *draft, enum manifest_tag tag)
{
    struct element *child = ARENA_NEW(script->arena, struct element);
    const struct element **link = &open_element(script, draft)->first_child;

    *child = (struct element){.name = TAGS[tag], .tag = tag};
    while (*link)
        link = &((struct element *)*link)->next;
    *link = child;
    descend(draft, child);
}

static void set_attribute(struct script *script, struct element *element,
                          struct attribute_name name, struct value value)
{
    struct attribute *all =
        ARENA_ARRAY(script->arena, struct attribute, element->attribute_count + 1);
    uint32_t count = 0;

    all[count++] = (struct attribute){.id = name.id,
                                      .space = name.id ? NAMESPACE_ANDROID : NAMESPACE_NONE,
                                      .name = name.name,
                                      .raw = value.string,
                                      .value = value};
    for (uint32_t i = 0; i < element->attribute_count; i++)
        if (name.id ? element->attributes[i].id != name.id
                    : !text_equal(element->attributes[i].name, name.name))
            all[count++] = element->attributes[i];
    element->attributes = all;
    element->attribute_count = count;
}

struct scripted_apk scripted_apk_copy(struct script *script, const struct apk *model)
{
    struct apk *apk = arena_copy(script->arena, model, sizeof *model);

    apk->resources.capacity = apk->resources.count;
    apk->native.list.capacity = apk->native.list.count;
    return (struct scripted_apk){.apk = apk};
}

static struct value next_text(struct script *script)
{
    return (struct value){VALUE_STRING, 0, script_word(script)};
}

struct scripted_apk scripted_apk_new(struct script *script, const struct apk *signed_like)
{
    static const struct element root = {.name = "manifest", .tag = TAG_OTHER};
    struct scripted_apk draft = {.apk = ARENA_NEW(script->arena, struct apk)};

    draft.apk->manifest = &root;
    draft.apk->content_id = "00";
    memcpy(draft.apk->signatures, signed_like->signatures, sizeof draft.apk->signatures);
    open_element(script, &draft)->tag = manifest_tag_of(root.name);
    set_attribute(script, draft.open[0], (struct attribute_name){"package", 0}, next_text(script));
    add_child(script, &draft, TAG_USES_SDK);
    set_attribute(script, draft.open[draft.depth--],
                  (struct attribute_name){"targetSdkVersion", ATTR_TARGET_SDK_VERSION},
                  (struct value){VALUE_DECIMAL, SCRIPT_PICK(script, NUMBERS), NULL});
    add_child(script, &draft, TAG_APPLICATION);
    return draft;
}

/* Nearly every element needs a name. */
void scripted_apk_add_element(struct script *script, struct scripted_apk *draft)
{
    add_child(script, draft, (enum manifest_tag)script_choice(script, TAG_COUNT));
    if (script_choice(script, 2))
        set_attribute(script, open_element(script, draft),
                      (struct attribute_name){"name", ATTR_NAME}, next_text(script));
}

void scripted_apk_enter(struct script *script, struct scripted_apk *draft)
{
    const struct element *child = open_element(script, draft)->first_child;

    for (size_t skipped = cursor_u8(&script->bytes); child && child->next && skipped > 0; skipped--)
        child = child->next;
    descend(draft, child);
}

void scripted_apk_leave(struct script *script, struct scripted_apk *draft)
{
    (void)script;
    draft->depth -= draft->depth > 0;
}

void scripted_apk_set_attribute(struct script *script, struct scripted_apk *draft)
{
    const struct attribute_name name = SCRIPT_PICK(script, ATTRIBUTES);

    set_attribute(script, open_element(script, draft), name, next_value(script));
}

void scripted_apk_set_plain_attribute(struct script *script, struct scripted_apk *draft)
{
    static const char *const names[] = {"package",        "split",           "coreApp",
                                        "configForSplit", "updatableSystem", "emergencyInstaller"};
    const struct attribute_name name = {SCRIPT_PICK(script, names), 0};

    open_element(script, draft);
    set_attribute(script, draft->open[0], name, next_value(script));
}

static struct signature make_signature(unsigned traits, int api)
{
    /* The second is AOSP's platform key. */
    static struct certificate keys[] = {
        {.sha256 = "1111111111111111111111111111111111111111111111111111111111111111",
         .subject = "CN=Old",
         .capabilities = CAPABILITY_INSTALLED_DATA | CAPABILITY_SHARED_USER_ID},
        {.sha256 = "c8a2e9bccf597c2fb6dc66bee293fc13f2fc47ec77bc6b2b0d52c11f51192ab8",
         .subject = "CN=New"},
    };
    const char *error = traits & UNSOUND ? "its digest does not match" : NULL;
    const size_t signers = traits & TWO_SIGNERS ? 2 : 1;

    if (error && traits & ROTATED)
        return (struct signature){.stripped = true, .error = error, .boot_error = error};
    if (traits & ROTATED && api > API_FIRST + 1)
        return (struct signature){SCHEME_V3, .signing = {{&keys[1], 1, 1}, {keys, 2, 2}}};
    return (struct signature){
        traits & ONLY_V1 ? SCHEME_V1 : SCHEME_V2, .error = error,
        .signing.signers = {signers > 1 ? keys : &keys[traits & OTHER_KEY], signers, signers}};
}

void scripted_apk_sign(struct script *script, struct scripted_apk *draft)
{
    const unsigned traits = cursor_u8(&script->bytes);

    for (int api = API_FIRST; api <= API_LAST; api++)
        draft->apk->signatures[api_index(api)] = make_signature(traits, api);
}

void scripted_apk_store(struct script *script, struct scripted_apk *draft)
{
    struct apk *apk = draft->apk;

    apk->table = (enum table_storage)script_choice(script, TABLE_COMPRESSED + 1);
    apk->is_zip64 = script_choice(script, 2);
    apk->native.has_bitcode = script_choice(script, 2);
    apk->content_id = script_word(script);
    apk->has_dex = script_choice(script, 2);
    if (!apk->has_dex)
        apk->code = (struct apk_code){0};
}

void scripted_apk_add_native_file(struct script *script, struct scripted_apk *draft)
{
    static const char *const abis[] = {"arm64-v8a", "armeabi-v7a", "x86_64", "mips"};
    static const uint64_t offsets[] = {16384, 4096, 100};
    struct native_file file = {.name = "liba.so", .is_library = true};

    file.abi = SCRIPT_PICK(script, abis);
    file.compressed = script_choice(script, 2);
    file.offset = SCRIPT_PICK(script, offsets);

    const size_t count = draft->apk->native.list.count;

    if (count == 0 || strcmp(draft->apk->native.list.items[count - 1].abi, file.abi) < 0)
        LIST_PUSH(script->arena, &draft->apk->native.list, file);
}

static const char *next_resource_name(struct script *script)
{
    const size_t config = script_choice(script, FRAMEWORK_CONFIG_COUNT + 1);

    return config < FRAMEWORK_CONFIG_COUNT ? framework_config_name((enum framework_config)config)
                                           : script_word(script);
}

void scripted_apk_add_resource(struct script *script, struct scripted_apk *draft)
{
    struct resource resource = {.id =
                                    script_choice(script, 2) ? FRAMEWORK_RESOURCES : OWN_RESOURCES};
    struct resource_choice choice = {.found = true};

    resource.id += (uint32_t)script_choice(script, RESOURCE_COUNT);
    resource.name = next_resource_name(script);
    resource.varies = choice.uncertain = script_choice(script, 2);
    choice.value = next_value(script);
    if (text_starts_with(resource.name, "array/")) {
        const value_list items = {arena_copy(script->arena, &choice.value, sizeof choice.value), 1,
                                  1};

        choice.array = arena_copy(script->arena, &items, sizeof items);
    }
    for (size_t api = script_choice(script, API_COUNT); api < API_COUNT; api++)
        resource.by_api[api] = choice;
    if (!apk_resource(draft->apk, resource.id))
        LIST_PUSH(script->arena, &draft->apk->resources, resource);
}

/* The APK offers the entry as an overlay, and has it as a target. */
void scripted_apk_add_overlay_entry(struct script *script, struct scripted_apk *draft)
{
    struct overlay_entries *offers = ARENA_NEW(script->arena, struct overlay_entries);
    struct target_entries *targets = ARENA_NEW(script->arena, struct target_entries);
    struct target_entry *target = ARENA_NEW(script->arena, struct target_entry);
    struct overlayable *group = ARENA_NEW(script->arena, struct overlayable);
    struct offered_entry offer = {.name = next_resource_name(script)};

    offer.fit = (enum number_fit)script_choice(script, NUMBER_DOES_NOT_FIT + 1);
    offers->has_map = script_choice(script, 2);
    LIST_PUSH(script->arena, offers->has_map ? &offers->by_map : &offers->by_name, offer);
    group->name = script_word(script);
    group->policies = cursor_u16(&script->bytes);
    *target = (struct target_entry){NUMBER_FITS, group->policies ? group : NULL};
    *targets = (struct target_entries){map_new(script->arena), group->policies != 0};
    map_put(targets->by_name, offer.name, target);
    draft->apk->overlay_entries = offers;
    draft->apk->target_entries = targets;
}
