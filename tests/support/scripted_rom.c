#include "tests/support/scripted_rom.h"

#include <stdlib.h>
#include <string.h>

#include "formats/config/propfile.h"

enum {
    MOST_STEPS = 40,
    MOST_APPS = 5,
    MOST_SPLITS = 3,
    MOST_APEXES = 3,
    MOST_LINKS = 3,
    MOST_PARTITIONS = 3,
};

static const struct app_place {
    const char *directory;
    const char *partition;
} PLACES[] = {
    {"/system/app", "system"},       {"/system/priv-app", "system"},
    {"/system/framework", "system"}, {"/system_ext/priv-app", "system_ext"},
    {"/product/app", "product"},     {"/product/priv-app", "product"},
    {"/product/overlay", "product"}, {"/vendor/app", "vendor"},
    {"/vendor/priv-app", "vendor"},  {"/vendor/overlay", "vendor"},
};

static const char *const PARTITIONS[] = {"system", "vendor", "product", "system_ext"};
static const char *const IMAGES[] = {"vbmeta_system", "boot", "system", "vendor"};
static const struct avb_key AVB_KEYS[] = {{"11111111", "1111111111111111"},
                                          {"22222222", "2222222222222222"}};

static struct app *last_app(struct scripted_rom *draft)
{
    return &draft->rom.apps.items[draft->rom.apps.count - 1];
}

static void name_apks(struct app *app, struct arena *arena)
{
    for (size_t i = 0; i < app->apks.count; i++)
        app->apks.items[i]->path = app->shape == SHAPE_FILE
                                       ? app->code_path
                                       : arena_format(arena, "%s/%zu.apk", app->code_path, i);
}

/* Each app has a name of its own, so no two have one path. */
static void move_app(struct scripted_rom *draft)
{
    static const char *const names[MOST_APPS] = {"E", "D", "C", "B", "A"};
    static const enum app_shape shapes[] = {SHAPE_CLUSTER, SHAPE_NESTED, SHAPE_BURIED};
    struct script *script = &draft->script;
    struct app *app = last_app(draft);
    const size_t place = script_choice(script, COUNT_OF(PLACES) + draft->layout.apexes.count);

    app->apex =
        place < COUNT_OF(PLACES) ? NULL : &draft->layout.apexes.items[place - COUNT_OF(PLACES)];
    app->partition = app->apex ? app->apex->partition : PLACES[place].partition;
    app->directory = app->apex ? arena_format(script->arena, "%s/priv-app", app->apex->mount_point)
                               : PLACES[place].directory;
    app->name = names[draft->rom.apps.count - 1];
    app->shape = SCRIPT_PICK(script, shapes);
    app->code_path = arena_format(script->arena, "%s/%s%s", app->directory, app->name,
                                  app->shape == SHAPE_CLUSTER ? "" : "/deeper");
    name_apks(app, script->arena);
}

static void add_app(struct scripted_rom *draft, struct app app, struct scripted_apk apk)
{
    draft->current = apk;
    app.apks = (apk_list){0};
    LIST_PUSH(draft->script.arena, &app.apks, apk.apk);
    LIST_PUSH(draft->script.arena, &draft->rom.apps, app);
}

static void add_sample_app(struct scripted_rom *draft)
{
    const struct app *model =
        &draft->sample->apps.items[script_choice(&draft->script, draft->sample->apps.count)];
    bool is_there = false;

    for (size_t i = 0; i < draft->rom.apps.count; i++)
        is_there |= draft->rom.apps.items[i].code_path == model->code_path;
    if (draft->rom.apps.count == MOST_APPS)
        return;
    add_app(draft, *model, scripted_apk_copy(&draft->script, model->apks.items[0]));
    if (is_there)
        move_app(draft);
}

static struct scripted_apk new_apk(struct scripted_rom *draft)
{
    return scripted_apk_new(&draft->script, draft->sample->apps.items[0].apks.items[0]);
}

static void add_new_app(struct scripted_rom *draft)
{
    if (draft->rom.apps.count == MOST_APPS)
        return;
    add_app(draft, (struct app){.mtime = RELEASE_TIMESTAMP}, new_apk(draft));
    move_app(draft);
}

static void add_split(struct scripted_rom *draft)
{
    struct app *app = last_app(draft);

    if (app->shape == SHAPE_FILE || app->apks.count > MOST_SPLITS)
        return;
    draft->current = new_apk(draft);
    LIST_PUSH(draft->script.arena, &app->apks, draft->current.apk);
    name_apks(app, draft->script.arena);
}

static void take_sample_configuration(struct scripted_rom *draft)
{
    const struct rom *sample = draft->sample;
    struct rom *rom = &draft->rom;
    struct config_file file =
        sample->config_files.items[script_choice(&draft->script, sample->config_files.count)];

    for (size_t i = 0; i < rom->config_files.count; i++)
        if (rom->config_files.items[i].path == file.path)
            return;
    file.content.items.capacity = file.content.items.count;
    LIST_PUSH(draft->script.arena, &rom->config_files, file);
}

static void add_config_file(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    struct config_file file = {.partition = SCRIPT_PICK(script, PARTITIONS)};

    file.sku = script_choice(script, 2) ? "a" : NULL;
    file.path = arena_format(script->arena, "/%s/etc/permissions/%s%zu.xml", file.partition,
                             file.sku ? "sku_a/" : "", draft->rom.config_files.count);
    if (script_choice(script, 2)) {
        file.content.loss = "a tag is not closed";
        file.content.stops_boot = script_choice(script, 2);
    }
    LIST_PUSH(script->arena, &draft->rom.config_files, file);
}

static void add_config_item(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    struct config_item item = {.kind = (enum config_kind)script_choice(script, CONFIG_KINDS)};

    item.package = script_word(script);
    item.name = script_word(script);
    item.value = item.dependency = script_word(script);
    item.version = (int32_t)cursor_u8(&script->bytes) - 1;
    item.file = (enum library_file)script_choice(script, LIBRARY_FILE_ABSENT + 1);
    if (draft->rom.config_files.count == 0)
        add_config_file(draft);
    LIST_PUSH(script->arena,
              &draft->rom.config_files.items[draft->rom.config_files.count - 1].content.items,
              item);
}

static void give_property(struct scripted_rom *draft)
{
    const char *key = script_word(&draft->script);
    const char *value = script_word(&draft->script);

    if (propfile_key_is_legal(key))
        LIST_PUSH(draft->script.arena, &draft->given,
                  arena_format(draft->script.arena, "%s=%s", key, value));
}

static void add_grant(struct scripted_rom *draft)
{
    struct default_grant grant = {.path = "/system/etc/default-permissions/a.xml"};

    grant.package = script_word(&draft->script);
    grant.permission = script_word(&draft->script);
    LIST_PUSH(draft->script.arena, &draft->rom.default_grants, grant);
}

static void set_flag(struct scripted_rom *draft)
{
    struct feature_flag flag = {.name = script_word(&draft->script)};

    flag.enabled = script_choice(&draft->script, 2);
    draft->rom.feature_flags.count = 0;
    LIST_PUSH(draft->script.arena, &draft->rom.feature_flags, flag);
}

/* Goes through the parser, which refuses many values. */
static void add_seapp_entry(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    struct selinux_files *files = &draft->rom.selinux[script_choice(script, SELINUX_PART_COUNT)];
    const char *text = "domain=a";
    seapp_entry_list entries = {0};
    struct error error;

    for (size_t left = script_choice(script, 4); left > 0; left--) {
        const char *key = seapp_key_name((enum seapp_key)script_choice(script, SEAPP_KEY_COUNT));

        text = arena_format(script->arena, "%s %s=%s", text, key, script_word(script));
    }
    files->seapp_file.state = SELINUX_FILE_READ;
    if (seapp_contexts_parse((struct bytes){(const uint8_t *)text, strlen(text)}, script->arena,
                             &entries, &error) &&
        entries.count > 0)
        LIST_PUSH(script->arena, &files->seapp, entries.items[0]);
}

/* The SELinux files, and the jars and APKs whose code the analyzers read when they need it. */
static void take_sample_code(struct scripted_rom *draft)
{
    if (script_choice(&draft->script, 2)) {
        draft->rom.code = draft->sample->code;
        return;
    }
    for (size_t i = 0; i < SELINUX_PART_COUNT; i++) {
        draft->rom.selinux[i] = draft->sample->selinux[i];
        draft->rom.selinux[i].seapp.capacity = draft->rom.selinux[i].seapp.count;
    }
}

/* Part of the input is missing, unreadable or broken. */
static void add_loss(struct scripted_rom *draft)
{
    enum loss {
        PARTITION,
        CONFIGURATION,
        COMPAT,
        BROKEN_APK,
        UNREAD_APK,
        LOSS_COUNT
    };
    struct script *script = &draft->script;
    const enum loss loss = (enum loss)script_choice(script, LOSS_COUNT);
    const struct error error = {loss == BROKEN_APK ? ERROR_MALFORMED : ERROR_IO, "it is cut short"};

    if (loss == PARTITION && draft->layout.missing.count == 0)
        LIST_PUSH(script->arena, &draft->layout.missing, "odm");
    if (loss == COMPAT)
        draft->rom.compat_files = (struct compat_files){0};
    draft->rom.has_unread_config |= loss == CONFIGURATION;
    if (loss >= BROKEN_APK && draft->current.apk) {
        apk_set_failed(draft->current.apk, &error, script->arena);
        draft->rom.has_unread_apps |= loss == UNREAD_APK;
        draft->current.apk = NULL;
    }
}

/* Its container is signed as the current APK is. */
static void add_apex(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    const size_t number = draft->layout.apexes.count;

    if (number == MOST_APEXES)
        return;

    struct apex *apex = &draft->layout.apexes.items[draft->layout.apexes.count++];
    const unsigned traits = cursor_u8(&script->bytes);

    apex->name = script_word(script);
    apex->version = (int64_t)script_choice(script, 4) + 1;
    apex->partition = SCRIPT_PICK(script, PARTITIONS);
    apex->path = arena_format(script->arena, "/%s/apex/%zu.apex", apex->partition, number);
    apex->mount_point = arena_format(script->arena, "/apex/%zu", number);
    apex->scan_order = number;
    apex->defect = (enum apex_defect)script_choice(script, APEX_BAD_PAYLOAD + 1);
    apex->problem = apex->defect == APEX_SOUND ? NULL : "it is damaged";
    apex->flattened = traits & 0x01;
    apex->has_boot_jars = traits & 0x02;
    apex->asks_bootstrap = traits & 0x04;
    if (apex->flattened)
        return;
    apex->compressed = traits & 0x08;
    apex->has_only_json = traits & 0x10;
    apex->is_unaligned = traits & 0x20;
    apex->filesystem = traits & 0x40 ? "erofs" : "ext4";
    apex->key = SCRIPT_PICK(script, AVB_KEYS);

    struct apex_container container = {
        apex, *(draft->current.apk ? draft->current.apk : new_apk(draft).apk)};

    container.apk.path = apex->path;
    LIST_PUSH(script->arena, &draft->rom.apex_containers, container);
}

static void add_vbmeta(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    struct avb_facts *avb = &draft->rom.avb;

    if (avb->links.count == MOST_LINKS)
        return;

    struct avb_link *link = &avb->links.items[avb->links.count++];
    struct vbmeta *vbmeta = &link->vbmeta;

    link->partition = link->origin = "vbmeta";
    if (avb->links.count > 1) {
        struct vbmeta *root = &avb->links.items[0].vbmeta;
        struct avb_chain *chain = &root->chains.items[root->chains.count++];

        chain->partition = link->partition = link->origin = SCRIPT_PICK(script, IMAGES);
        chain->rollback_location = (uint32_t)script_choice(script, MOST_LINKS);
        chain->key = SCRIPT_PICK(script, AVB_KEYS);
        link->chain = chain;
    }
    vbmeta->status = (enum vbmeta_status)(VBMETA_OK - script_choice(script, VBMETA_OK + 1));
    vbmeta->problem = vbmeta->status == VBMETA_OK ? NULL : "it is damaged";
    vbmeta->chains.items = ARENA_ARRAY(script->arena, struct avb_chain, MOST_LINKS);
    if (!vbmeta_was_read(vbmeta))
        return;
    vbmeta->algorithm = "SHA256_RSA2048";
    vbmeta->key = SCRIPT_PICK(script, AVB_KEYS);
    vbmeta->rollback_index = script_choice(script, 4);
    vbmeta->flags = (uint32_t)script_choice(script, 4);
}

static void add_avb_partition(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    struct avb_facts *avb = &draft->rom.avb;
    struct avb_digest *digest = ARENA_NEW(script->arena, struct avb_digest);
    struct avb_partition partition = {.expected = digest};

    if (avb->links.count == 0 || avb->partitions.count == MOST_PARTITIONS)
        return;
    digest->partition = partition.origin = IMAGES[avb->partitions.count + 1];
    digest->algorithm = "sha256";
    digest->is_tree = script_choice(script, 2);
    partition.signed_in = &avb->links.items[avb->links.count - 1];
    partition.is_too_short = script_choice(script, 2);
    partition.footer = (enum avb_footer)script_choice(script, AVB_FOOTER_DIFFERS + 1);
    partition.content = (enum avb_content)script_choice(script, 3);
    LIST_PUSH(script->arena, &avb->partitions, partition);
}

/* A <package> of the device's packages.xml. */
static void add_record(struct scripted_rom *draft)
{
    struct script *script = &draft->script;
    struct packages_xml *record = &draft->data.record;
    struct recorded_package package = {.name = script_word(script)};
    const bool in_data = script_choice(script, 2) || draft->rom.apps.count == 0;

    package.code_path = in_data ? "/data/app/a" : last_app(draft)->code_path;
    package.version_code = (int64_t)script_choice(script, 4);
    package.public_flags = cursor_u16(&script->bytes);
    package.installer = package.update_owner = script_word(script);
    LIST_PUSH(script->arena, &package.signers.current,
              "1111111111111111111111111111111111111111111111111111111111111111");

    recorded_package_list *list =
        script_choice(script, 2) ? &record->updated_packages : &record->packages;

    LIST_PUSH(script->arena, list, package);
    draft->data.record_name = "packages.xml";
}

static const struct {
    void (*on_rom)(struct scripted_rom *draft);
    void (*on_apk)(struct script *script, struct scripted_apk *draft);
    bool needs_app;
} STEPS[STEP_COUNT] = {
    [STEP_SAMPLE_APP] = {.on_rom = add_sample_app},
    [STEP_NEW_APP] = {.on_rom = add_new_app},
    [STEP_SPLIT] = {.on_rom = add_split, .needs_app = true},
    [STEP_MOVE] = {.on_rom = move_app, .needs_app = true},
    [STEP_ELEMENT] = {.on_apk = scripted_apk_add_element},
    [STEP_ENTER] = {.on_apk = scripted_apk_enter},
    [STEP_LEAVE] = {.on_apk = scripted_apk_leave},
    [STEP_ATTRIBUTE] = {.on_apk = scripted_apk_set_attribute},
    [STEP_PLAIN_ATTRIBUTE] = {.on_apk = scripted_apk_set_plain_attribute},
    [STEP_SIGN] = {.on_apk = scripted_apk_sign},
    [STEP_STORE] = {.on_apk = scripted_apk_store},
    [STEP_NATIVE_FILE] = {.on_apk = scripted_apk_add_native_file},
    [STEP_RESOURCE] = {.on_apk = scripted_apk_add_resource},
    [STEP_OVERLAY_ENTRY] = {.on_apk = scripted_apk_add_overlay_entry},
    [STEP_SAMPLE_CONFIGURATION] = {.on_rom = take_sample_configuration},
    [STEP_CONFIG_FILE] = {.on_rom = add_config_file},
    [STEP_CONFIG_ITEM] = {.on_rom = add_config_item},
    [STEP_PROPERTY] = {.on_rom = give_property},
    [STEP_GRANT] = {.on_rom = add_grant},
    [STEP_FLAG] = {.on_rom = set_flag},
    [STEP_SEAPP_ENTRY] = {.on_rom = add_seapp_entry},
    [STEP_SAMPLE_CODE] = {.on_rom = take_sample_code},
    [STEP_LOSS] = {.on_rom = add_loss},
    [STEP_APEX] = {.on_rom = add_apex},
    [STEP_VBMETA] = {.on_rom = add_vbmeta},
    [STEP_AVB_PARTITION] = {.on_rom = add_avb_partition},
    [STEP_RECORD] = {.on_rom = add_record},
};

struct scripted_rom *scripted_rom_new(const struct rom *sample, struct cursor bytes,
                                      struct arena *arena)
{
    struct scripted_rom *draft = ARENA_NEW(arena, struct scripted_rom);
    struct rom *rom = &draft->rom;

    draft->script = (struct script){bytes, arena};
    draft->sample = sample;
    draft->layout.partitions = sample->layout->partitions;
    /* Other facts point into these arrays, so they must not move. */
    draft->layout.apexes.items = ARENA_ARRAY(arena, struct apex, MOST_APEXES);
    rom->avb.links.items = ARENA_ARRAY(arena, struct avb_link, MOST_LINKS);
    rom->layout = &draft->layout;
    rom->property_files = sample->property_files;
    rom->compat_files = sample->compat_files;
    rom->code.boot_jars_problem = "the input lacks the list of the boot class path";
    for (size_t i = 0; i < SELINUX_PART_COUNT; i++) {
        rom->selinux[i].partition = sample->selinux[i].partition;
        rom->selinux[i].mac_file.path = sample->selinux[i].mac_file.path;
        rom->selinux[i].seapp_file.path = sample->selinux[i].seapp_file.path;
    }
    return draft;
}

static int compare_apps(const void *a, const void *b)
{
    return strcmp(((const struct app *)a)->code_path, ((const struct app *)b)->code_path);
}

const struct rom *scripted_rom_advance(struct scripted_rom *draft)
{
    struct script *script = &draft->script;

    for (size_t done = 0; done < MOST_STEPS && cursor_rest(&script->bytes).size > 0; done++) {
        const size_t step = script_choice(script, STEP_COUNT);

        if (step == STEP_PAUSE)
            break;
        if (STEPS[step].on_apk && draft->current.apk)
            STEPS[step].on_apk(script, &draft->current);
        else if (STEPS[step].on_rom && (!STEPS[step].needs_app || draft->rom.apps.count > 0))
            STEPS[step].on_rom(draft);
    }

    struct rom *rom = arena_copy(script->arena, &draft->rom, sizeof *rom);

    rom->apps.items =
        arena_copy(script->arena, rom->apps.items, rom->apps.count * sizeof *rom->apps.items);
    LIST_SORT(&rom->apps, compare_apps);
    return rom;
}
