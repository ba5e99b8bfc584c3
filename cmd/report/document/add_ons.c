#include "cmd/report/document/add_ons.h"

#include "cmd/report/document/document.h"

static const char *const KINDS[] = {
    [ADD_ON_MODULE] = "module",
    [ADD_ON_FLASHABLE] = "flashable",
    [ADD_ON_TREE] = "tree",
    [ADD_ON_FILE] = "file",
};

static const char *const CHANGES[] = {
    [EDIT_ADDED] = "added",
    [EDIT_REPLACED] = "replaced",
    [EDIT_REMOVED] = "removed",
    [EDIT_UNINSTALLED] = "uninstalled",
};

static void add_source(json_t *list, const struct add_on *add_on)
{
    json_t *json = document_append_object(list);

    document_set_text(json, "input", add_on->input);
    document_set_text(json, "kind", KINDS[add_on->kind]);
    document_set_text(json, "device_path", add_on->device_path);
    document_set_text(json, "id", add_on->id);
    document_set_text(json, "name", add_on->name);
    document_set_text(json, "version", add_on->version);
    document_set_text(json, "sha256", add_on->sha256);
    document_set_integer(json, "files", (int64_t)add_on->files);
    document_set_boolean(json, "guessed", add_on->is_guessed);
    document_set_texts(json, "not_run", &add_on->not_run);
}

static void add_properties(json_t *list, const struct add_on *add_on)
{
    for (size_t i = 0; i < add_on->properties.count; i++) {
        json_t *json = document_append_object(list);

        document_set_text(json, "key", add_on->properties.items[i].key);
        document_set_text(json, "value", add_on->properties.items[i].value);
        document_set_text(json, "source", add_on->input);
    }
}

static void add_package(json_t *list, const struct package_change *change)
{
    json_t *json = document_append_object(list);

    document_set_text(json, "change", CHANGES[change->kind]);
    document_set_text(json, "package", change->package->name);
    document_set_text(json, "path", change->package->path);
    document_set_boolean(json, "privileged", change->package->privileged);
    document_set_text(json, "persistent", answer_name(change->package->persistent.answer));
    document_set_text(json, "status", boot_status_name(change->package->status));
}

static void add_file(json_t *list, const struct file_change *change)
{
    json_t *json = document_append_object(list);

    document_set_text(json, "change", CHANGES[change->kind]);
    document_set_text(json, "path", change->path);
    document_set_text(json, "source", change->add_on ? change->add_on->input : "--remove");
}

void document_add_add_ons(json_t *document, const struct layer *layer,
                          const struct add_on_effects *effects)
{
    json_t *json = document_add_object(document, "add_ons");
    json_t *sources = document_add_array(json, "sources");
    json_t *packages = document_add_array(json, "packages");
    json_t *files = document_add_array(json, "files");
    json_t *properties = document_add_array(json, "properties");

    for (size_t i = 0; i < layer->add_ons.count; i++) {
        add_source(sources, layer->add_ons.items[i]);
        add_properties(properties, layer->add_ons.items[i]);
    }
    for (size_t i = 0; i < effects->packages.count; i++)
        add_package(packages, &effects->packages.items[i]);
    for (size_t i = 0; i < layer->changes.count; i++)
        add_file(files, layer->changes.items[i]);
    document_set_texts(json, "not_found", &effects->not_found);
    document_set_texts(json, "remarks", &effects->remarks);
}
