#include "analyzers/android/start/library_search.h"

/* The NDK's and the LLNDK's libraries, which any app may use, and which the zygote has loaded. */
static const char *const stable_libraries[] = {
    "libEGL.so",
    "libGLESv1_CM.so",
    "libGLESv2.so",
    "libGLESv3.so",
    "libOpenMAXAL.so",
    "libOpenSLES.so",
    "libRS.so",
    "libaaudio.so",
    "libamidi.so",
    "libapexsupport.so",
    "libandroid.so",
    "libandroid_net.so",
    "libbinder_ndk.so",
    "libc.so",
    "libcamera2ndk.so",
    "libcgrouprc.so",
    "libdl.so",
    "libdl_android.so",
    "libft2.so",
    "libicu.so",
    "libicui18n.so",
    "libicuuc.so",
    "libjnigraphics.so",
    "liblog.so",
    "libm.so",
    "libmediandk.so",
    "libnativehelper.so",
    "libnativewindow.so",
    "libneuralnetworks.so",
    "libselinux.so",
    "libstdc++.so",
    "libsync.so",
    "libvendorsupport.so",
    "libvndksupport.so",
    "libvulkan.so",
    "libz.so",
};

static const char *const everywhere[] = {"system", "system_ext", "product", "vendor", "odm", NULL};
static const char *const system_side[] = {"system", "system_ext", "product", NULL};
static const char *const vendor_side[] = {"vendor", "odm", NULL};
static const char *const product_side[] = {"product", NULL};

/* LoadedApk.createOrUpdateClassLoaderLocked. Before Treble there is no border. */
static const char *const *roots_of(const struct starting *starting, const struct starter *app)
{
    const struct platform *platform = starting->platform;
    const char *partition = boot_partition_flag(starting->boot, app->boot);
    const bool has_product_vndk =
        !text_is_empty(properties_get(platform->properties, "ro.product.vndk.version").value);

    if (!property_is_true(properties_get(platform->properties, "ro.treble.enabled")))
        return everywhere;
    if (text_equal(partition, "vendor") || text_equal(partition, "odm"))
        return release_has(platform->api, VENDOR_APPS_ARE_UNBUNDLED) ? vendor_side : everywhere;
    if (text_equal(partition, "product") &&
        (release_has(platform->api, PRODUCT_APPS_ARE_UNBUNDLED) ||
         (release_has(platform->api, PRODUCT_APPS_MAY_BE_UNBUNDLED) && has_product_vndk)))
        return product_side;
    return system_side;
}

static void add_apk(struct library_search *search, const struct apk *apk)
{
    struct arena *arena = search->starting->arena;
    const uint32_t page_size = abi_page_size(search->starting->platform);

    platform_spend(search->starting->platform, apk->native.list.count);
    for (size_t i = 0; i < apk->native.list.count; i++) {
        const struct native_file *file = &apk->native.list.items[i];
        const struct library_place place = {LIBRARY_OWN, apk->path, file->offset, NULL};

        if (!text_equal(file->abi, search->abi) || !text_ends_with(file->name, ".so"))
            continue;
        if (native_file_is_mappable(file, page_size)) {
            map_put(search->in_apk, file->name, arena_copy(arena, &place, sizeof place));
            LIST_PUSH(arena, &search->own_names, file->name);
        } else if (file->is_library) {
            LIST_PUSH(arena, &search->unmappable, file->name);
        }
    }
}

struct library_search library_search_new(const struct starting *starting, const struct starter *app,
                                         const char *abi)
{
    const struct value_scope *scope = &app->package->scope;
    struct library_search search = {
        .starting = starting,
        .abi = abi,
        .own_directory = start_library_directory(app, abi),
        .in_apk = map_new(starting->arena),
        .roots = roots_of(starting, app),
    };
    const string_list files =
        code_list_directory(starting->platform->rom, search.own_directory, starting->arena);

    search.is_unbundled = search.roots == vendor_side || search.roots == product_side;
    for (size_t i = 0; i < files.count; i++)
        if (text_ends_with(files.items[i], ".so"))
            LIST_PUSH(starting->arena, &search.own_names, files.items[i]);
    add_apk(&search, scope->base);
    for (size_t i = 0; i < scope->splits.count; i++)
        add_apk(&search, scope->splits.items[i]);
    string_list_sort_unique(&search.own_names);
    string_list_sort_unique(&search.unmappable);
    return search;
}

/* One look-up. A path that is found stays in the arena, and the others are dropped. */
struct probe {
    const struct library_search *search;
    const struct rom *rom;
    const char *name;
    struct arena *scratch;
    const char *doubt;
};

static const char *look_in(struct probe *probe, const char *directory)
{
    const char *path = arena_format(probe->scratch, "%s/%s", directory, probe->name);
    const enum code_presence presence = code_presence(probe->rom, path);

    platform_spend(probe->search->starting->platform, 1);
    if (presence == PRESENCE_UNKNOWN)
        probe->doubt = "a library is a link that leads out of the input";
    return presence == PRESENCE_FILE ? arena_string(probe->search->starting->arena, path) : NULL;
}

static const char *look_in_roots(struct probe *probe, const char *const *roots, const char *folder)
{
    const char *found = NULL;

    for (; *roots && !found; roots++)
        found = look_in(probe, arena_format(probe->scratch, "/%s/%s", *roots, folder));
    return found;
}

/* Which library an APEX exports is not among the facts, so any that it has counts. */
static bool is_in_apex_or_vndk(struct probe *probe, const char *folder)
{
    const string_list apexes = code_list_directory(probe->rom, "/apex", probe->scratch);
    const char *system = arena_format(probe->scratch, "/system/%s", folder);
    const string_list children = probe->search->is_unbundled
                                     ? code_list_directory(probe->rom, system, probe->scratch)
                                     : (string_list){0};

    platform_spend(probe->search->starting->platform, children.count);
    for (size_t i = 0; i < children.count; i++)
        if (text_starts_with(children.items[i], "vndk") &&
            look_in(probe, arena_format(probe->scratch, "%s/%s", system, children.items[i])))
            return true;
    for (size_t i = 0; i < apexes.count; i++)
        if ((probe->search->is_unbundled ||
             !text_starts_with(apexes.items[i], "com.android.vndk")) &&
            look_in(probe, arena_format(probe->scratch, "/apex/%s/%s", apexes.items[i], folder)))
            return true;
    return false;
}

static bool is_public(const struct library_search *search, const char *name)
{
    const string_list *public = &search->starting->platform->rom->code.public_libraries;

    for (size_t i = 0; i < COUNT_OF(stable_libraries); i++)
        if (text_equal(stable_libraries[i], name))
            return true;
    platform_spend(search->starting->platform, public->count);
    return string_list_has(public, name) ||
           (!search->is_unbundled && text_equal(name, "libandroid_runtime.so"));
}

/* Why a library that was not found may yet be on the device, or NULL. */
static const char *doubt_of(const struct probe *probe)
{
    const struct library_search *search = probe->search;
    const string_list *missing = &probe->rom->layout->missing;
    const char *doubt = text_or(start_lacks_files(search->starting), probe->doubt);

    if (doubt || probe->rom->code.public_libraries_problem)
        return text_or(doubt, probe->rom->code.public_libraries_problem);
    for (const char *const *root = search->roots; *root; root++)
        if (string_list_has(missing, *root))
            return "the input lacks a partition that may have the library";
    for (size_t i = 0; i < probe->rom->layout->apexes.count; i++)
        if (probe->rom->layout->apexes.items[i].problem)
            return "an APEX cannot be mounted";
    return NULL;
}

static struct library_place search_rom(struct probe *probe)
{
    const struct library_search *search = probe->search;
    const bool is_64_bit = abi_is_64_bit(search->abi);
    const char *folder = is_64_bit ? "lib64" : "lib";
    const char *path = look_in(probe, search->own_directory);
    const struct library_place *in_apk = map_get(search->in_apk, probe->name);

    if (path || in_apk)
        return path ? (struct library_place){.state = LIBRARY_OWN, .path = path} : *in_apk;
    if (is_public(search, probe->name))
        return (struct library_place){.state = LIBRARY_PROVIDED};
    path = look_in_roots(probe, search->roots, folder);
    if (path)
        return (struct library_place){.state = LIBRARY_ON_ROM, .path = path};
    if (is_in_apex_or_vndk(probe, folder))
        return (struct library_place){.state = LIBRARY_PROVIDED};
    if (doubt_of(probe))
        return (struct library_place){.state = LIBRARY_UNKNOWN, .doubt = doubt_of(probe)};
    path = look_in_roots(probe, everywhere, folder);
    if (path)
        return (struct library_place){.state = LIBRARY_HIDDEN, .path = path};
    return (struct library_place){
        .state = LIBRARY_MISSING,
        .path = look_in_roots(probe, everywhere, is_64_bit ? "lib" : "lib64")};
}

struct library_place library_search_find(const struct library_search *search, const char *name)
{
    struct probe probe = {search, search->starting->platform->rom, name, arena_new(), NULL};
    /* A name with a slash is a path, which the linker opens as it is. */
    const struct library_place place =
        strchr(name, '/') ? (struct library_place){.state = LIBRARY_PROVIDED} : search_rom(&probe);

    arena_free(probe.scratch);
    return place;
}
