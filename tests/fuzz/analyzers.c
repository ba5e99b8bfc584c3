/*
 * The analyzers, on a small ROM that the input makes in memory: see scripted_rom.h. The first byte
 * chooses the command, and the second the release. Run it from the top folder of the project, since
 * it takes parts from the sample ROM.
 */
#include <stdlib.h>

#include "analyzers/install/install.h"
#include "analyzers/ota/ota.h"
#include "analyzers/scan/add_ons.h"
#include "analyzers/scan/checks.h"
#include "formats/rom/read.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/scripted_layer.h"
#include "tests/support/scripted_ota.h"
#include "tests/support/scripted_rom.h"

enum command {
    COMMAND_SCAN,
    COMMAND_DIFF,
    COMMAND_CHECK_UPDATE,
    COMMAND_DIFF_WITH_OTA,
    COMMAND_ADD,
    COMMAND_COUNT,
};

/* Read once, and kept until the program ends. */
static struct {
    struct arena *arena;
    string_list given;
    const struct rom *rom;
    struct judgement judgements[API_COUNT];
} sample;

static void read_sample(void)
{
    const char *path = "samples/build-1";
    struct error error;

    sample.arena = arena_new();

    struct tree *tree =
        tree_mount(&(string_list){&path, 1, 0}, &(struct tree_options){0}, sample.arena, &error);

    if (!tree)
        abort();
    sample.rom = rom_read(tree, &sample.given, NULL, NULL, sample.arena);
    for (int api = API_FIRST; api <= API_LAST; api++)
        sample.judgements[api_index(api)] =
            audit_choose_release(sample.rom, api, &sample.given, sample.arena);
}

/* As audit_rom, but for one release: the others would run the same code eleven times more. */
static struct audit *boot_next_build(struct scripted_rom *draft)
{
    struct arena *arena = draft->script.arena;
    const size_t release = script_choice(&draft->script, API_COUNT);
    const struct rom *rom = scripted_rom_advance(draft);
    struct audit *audit = ARENA_NEW(arena, struct audit);
    struct judgement *judgement = &audit->judgement;

    *judgement = sample.judgements[release];
    if (draft->given.count > 0)
        judgement->properties = properties_load(rom, judgement->api, &draft->given, arena);
    audit->boot =
        boot_scan(rom, judgement->properties, judgement->api, judgement->highest_min_sdk, arena);
    return audit;
}

static const struct snapshot *snapshot_of_next_build(struct scripted_rom *draft)
{
    struct arena *arena = draft->script.arena;
    struct audit *audit = boot_next_build(draft);
    const size_t count = audit->boot->packages.count;
    struct release_persistence *verdicts = ARENA_ARRAY(arena, struct release_persistence, count);
    struct start *start = ARENA_NEW(arena, struct start);

    start->apps = ARENA_ARRAY(arena, struct app_start, count);
    audit->start = start;
    for (size_t i = 0; i < count; i++)
        verdicts[i].verdict = audit->boot->packages.items[i].persistent;
    for (size_t i = 0; i < API_COUNT; i++)
        audit->persistent_by_api[i] = verdicts;
    return snapshot_of(audit, arena);
}

static void scan(struct scripted_rom *draft, struct findings *findings)
{
    struct audit *audit = boot_next_build(draft);

    audit->start = start_judge(audit->boot, true, NULL);
    check_rom(audit, findings);
}

static void diff(struct scripted_rom *draft, struct findings *findings)
{
    const struct snapshot *old = snapshot_of_next_build(draft);

    ota_compare(old, snapshot_of_next_build(draft), NULL, findings);
}

/* The build inside the package may be unreadable. */
static void diff_with_ota(struct scripted_rom *draft, struct findings *findings)
{
    const struct snapshot *old = snapshot_of_next_build(draft);
    const struct ota_package *package = scripted_ota(&draft->script);

    ota_compare(old, script_choice(&draft->script, 2) ? snapshot_of_next_build(draft) : NULL,
                package, findings);
}

/* The second build stands for the first with the add-ons. `ls` and `cat` have no such build. */
static void add(struct scripted_rom *draft, struct findings *findings)
{
    const struct snapshot *alone = snapshot_of_next_build(draft);
    const struct layer *layer = scripted_layer(&draft->script, &draft->rom);

    check_flashing(layer, &draft->rom, findings);

    const struct snapshot *build =
        script_choice(&draft->script, 2) ? snapshot_of_next_build(draft) : NULL;
    const struct add_on_effects effects = add_on_effects_of(layer, alone, build, findings->arena);

    check_add_ons(layer, &effects, build, findings);
}

static const char *no_sha512(const string_list *paths, struct arena *arena)
{
    (void)paths;
    (void)arena;
    return NULL;
}

/* The rest of the script makes another ROM, whose APKs are installed. */
static void check_update(struct scripted_rom *draft, struct findings *findings)
{
    struct arena *arena = draft->script.arena;
    const struct boot *boot = boot_next_build(draft)->boot;
    const struct device *device =
        draft->data.record_name ? device_evaluate(boot, &draft->data) : NULL;
    struct install_options options = {.sha512 = no_sha512};
    apk_list apks = {0};

    options.staged = script_choice(&draft->script, 2);
    options.allow_downgrade = options.allow_test = script_choice(&draft->script, 2);
    options.installer = script_choice(&draft->script, 2) ? script_word(&draft->script) : NULL;

    const struct rom *other =
        scripted_rom_advance(scripted_rom_new(sample.rom, draft->script.bytes, arena));

    for (size_t i = 0; i < other->apps.count; i++)
        for (size_t k = 0; k < other->apps.items[i].apks.count; k++)
            if (other->apps.items[i].apks.items[k]->state != APK_UNREADABLE)
                LIST_PUSH(arena, &apks, other->apps.items[i].apks.items[k]);
    if (device)
        device_check(device, findings);

    const update_list updates = install_judge(boot, device, apks, &options);

    install_check(&updates, findings);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const commands[COMMAND_COUNT])(struct scripted_rom *, struct findings *) = {
        [COMMAND_SCAN] = scan,
        [COMMAND_DIFF] = diff,
        [COMMAND_CHECK_UPDATE] = check_update,
        [COMMAND_DIFF_WITH_OTA] = diff_with_ota,
        [COMMAND_ADD] = add,
    };

    if (!sample.rom)
        read_sample();

    struct arena *arena = arena_new();
    struct scripted_rom *draft = scripted_rom_new(sample.rom, cursor_over(data, size), arena);

    SCRIPT_PICK(&draft->script, commands)(draft, findings_new(arena));
    arena_free(arena);
    return 0;
}
