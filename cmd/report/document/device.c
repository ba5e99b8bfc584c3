#include "cmd/report/document/device.h"

static void set_known_integer(json_t *object, const char *key, bool known, int64_t value)
{
    json_object_set_new(object, key, known ? json_integer(value) : json_null());
}

static void add_recorded_flags(json_t *flags, const struct recorded_package *recorded)
{
    const struct {
        const char *name;
        uint32_t bit;
    } named[] = {
        {"system", recorded->public_flags & RECORDED_SYSTEM},
        {"persistent", recorded->public_flags & RECORDED_PERSISTENT},
        {"privileged", recorded->private_flags & RECORDED_PRIVATE_PRIVILEGED},
        {"updated", recorded->public_flags & RECORDED_UPDATED_SYSTEM_APP},
        {"debuggable", recorded->public_flags & RECORDED_DEBUGGABLE},
        {"test-only", recorded->public_flags & RECORDED_TEST_ONLY},
    };

    for (size_t i = 0; i < COUNT_OF(named); i++)
        if (named[i].bit)
            json_array_append_new(flags, json_string(named[i].name));
}

static void add_device_package(json_t *list, const struct device_package *package)
{
    const struct recorded_package *recorded = package->recorded;
    json_t *json = document_append_object(list);

    document_set_text(json, "name", package->name);
    document_set_text(json, "path", package->path);
    document_set_integer(json, "version_code", package->version_code);
    document_set_text(json, "persistent", answer_name(package->recorded_persistent));
    document_set_boolean(json, "in_data", package->in_data);
    document_set_text(json, "hides", package->hidden ? package->hidden->code_path : NULL);
    document_set_text(json, "installer", recorded ? recorded->installer : NULL);
    document_set_text(json, "update_owner", recorded ? recorded->update_owner : NULL);
    if (recorded)
        add_recorded_flags(document_add_array(json, "flags"), recorded);
    else
        document_set_text(json, "flags", NULL);

    json_t *on_rom = document_add_object(json, "on_rom");

    document_set_text(on_rom, "path", package->rom ? package->rom->apk->path : NULL);
    set_known_integer(on_rom, "version_code", package->rom,
                      package->rom ? package->rom->package->version_code : 0);
    document_set_text(on_rom, "active", device_active_name(package->active));
    document_set_text(on_rom, "reason", package->reason);
    document_set_text(on_rom, "persistent", answer_name(package->persistent.answer));
}

void document_add_device(json_t *document, const struct device *device)
{
    const struct device_data *data = device->data;
    json_t *json = document_add_object(document, "device");

    set_known_integer(json, "api", data->record.api, data->record.api);
    document_set_text(json, "fingerprint", data->record.fingerprint);
    document_set_text(json, "build_fingerprint", device->build_fingerprint);
    document_set_text(json, "record", data->record_name);
    document_set_text(json, "record_format",
                      data->record_name ? (data->record.is_binary ? "abx" : "text") : NULL);
    document_set_text(json, "same_build", answer_name(device->same_build.answer));
    document_set_boolean(json, "other_product", device->other_product);
    document_set_text(json, "keeps_cache", answer_name(device->keeps_cache.answer));
    document_set_text(json, "cache_reason", device->keeps_cache.reason);

    json_t *packages = document_add_array(json, "packages");

    for (size_t i = 0; i < device->packages.count; i++)
        add_device_package(packages, &device->packages.items[i]);
}

static void add_files(json_t *json, const struct update *update)
{
    document_set_text(json, "path", update->apk->path);
    document_set_text(json, "package", update->package->name);
    set_known_integer(json, "version_code", update->package->name, update->package->version_code);

    json_t *splits = document_add_array(json, "splits");

    for (size_t i = 0; i < update->splits.count; i++) {
        json_t *split = document_append_object(splits);

        document_set_text(split, "name", package_split_name(update->splits.items[i]));
        document_set_text(split, "path", update->splits.items[i]->path);
    }
    if (!update->old) {
        document_set_text(json, "replaces", NULL);
        return;
    }

    json_t *old = document_add_object(json, "replaces");

    document_set_text(old, "path", update->old->path);
    document_set_integer(old, "version_code", update->old->version_code);
    document_set_boolean(old, "in_data", update->old->in_data);
    document_set_boolean(old, "preinstalled", update->old->rom);
}

static void add_update(json_t *list, const struct update *update)
{
    static const char *const actions[] = {
        [ANSWER_NO] = "ask",
        [ANSWER_YES] = "silent",
        [ANSWER_UNKNOWN] = "unknown",
    };
    json_t *json = document_append_object(list);

    add_files(json, update);
    document_set_text(json, "result", text_or(update->code, "unknown"));
    document_set_text(json, "check", update->check);
    document_set_text(json, "reason", update->reason);
    document_set_text(json, "fix", update->fix);
    document_set_texts(json, "unknown", &update->unknown);
    document_set_texts(json, "assumed", &update->assumed);
    document_set_texts(json, "install_after", &update->after);
    document_set_text(json, "persistent_before", answer_name(update->persistent_before.answer));
    document_set_text(json, "persistent_after", answer_name(update->persistent_after.answer));
    document_set_text(json, "persistent_reason", update->persistent_after.reason);
    document_set_text(json, "user_action", actions[update->consent.silent]);
    document_set_text(json, "user_action_reason", update->consent.reason);
    document_set_texts(json, "user_action_unmet", &update->consent.unmet);
    document_set_texts(json, "user_action_requires", &update->consent.provided);
}

void document_add_updates(json_t *document, const update_list *updates,
                          const struct install_options *options)
{
    json_t *json = document_add_object(document, "install");

    document_set_text(json, "installer", options->installer);
    document_set_boolean(json, "staged", options->staged);
    document_set_boolean(json, "allow_downgrade", options->allow_downgrade);
    document_set_boolean(json, "allow_test", options->allow_test);

    json_t *list = document_add_array(document, "updates");

    for (size_t i = 0; i < updates->count; i++)
        add_update(list, &updates->items[i]);
}
