/* What the steps of start_judge share. Unless it says otherwise, a function is not thread-safe. */
#ifndef ROMAUDIT_ANDROID_START_INTERNAL_H
#define ROMAUDIT_ANDROID_START_INTERNAL_H

#include "analyzers/android/abi.h"
#include "analyzers/android/start/class_path.h"
#include "analyzers/android/start/start.h"

/* A package that may load. */
struct starter {
    const struct boot_package *boot;
    const struct package *package;
    struct app_start *result;
    bool is_persistent;

    const char *own_abi; /* that its own native code asks for, or NULL */
    string_list abis;    /* its process has one of these; empty if it is not known */

    struct class_loader loader;
    string_list code_paths;            /* the APKs or vdex files that hold its code */
    const char *code_doubt;            /* why its code cannot be read, or NULL */
    const char *no_code;               /* why its class loader is empty, or NULL */
    const struct app_classes *classes; /* NULL if they were not read */
    string_list certain_loads;         /* the NAMEs that System.loadLibrary gets at every start */
    string_list loads;                 /* all that its code holds, if `knows_loads` */
    bool knows_loads;
    bool has_searched_loads;
};

struct starting {
    const struct boot *boot;
    const struct platform *platform;
    struct arena *arena;
    struct arena *code_arena; /* for what is read of code. No result may point into it */
    struct pool *pool;
    struct start *result;
    LIST_OF(struct starter) apps;
    struct class_path *class_path;
    const char *without_framework; /* see boot_without_framework */
    /* Whether the ROM was built for the judged release. If not, its files would be rebuilt. */
    bool is_own_release;
};

void start_add_problem(const struct starting *starting, struct starter *app,
                       struct start_problem problem);

/* A doubt about this app alone. */
void start_add_doubt(const struct starting *starting, struct starter *app, enum start_fault fault,
                     const char *reason);

/* A doubt that many apps share. It is recorded once, for the ROM. `app` may be NULL. */
void start_add_shared_doubt(const struct starting *starting, struct starter *app,
                            enum start_fault fault, const char *reason);

/*
 * Why a file that was not found may yet be on the device, or NULL. Dumps lack large files and
 * links. Ask after the search, since a read that fails in it changes the answer.
 */
const char *start_lacks_files(const struct starting *starting);

/* Whether the app or an enabled component of it ever needs a process. */
bool start_can_run(const struct starter *app);

/* The steps, in their order. */
void start_judge_domains(const struct starting *starting);
void start_choose_abis(const struct starting *starting);
void start_read_code(const struct starting *starting, bool reads_all_code);
void start_judge_classes(const struct starting *starting, struct starter *app);
void start_judge_native_code(const struct starting *starting);
void start_judge_linking(const struct starting *starting);

/* The descriptors of the classes that the app's start creates. */
string_list start_wanted_classes(const struct starter *app);

/* DIR/lib/ISA, or for a lone APK PARTITION/lib64/NAME (deriveNativeLibraryPaths). */
const char *start_library_directory(const struct starter *app, const char *abi);

/* Its dex files, from `code_paths`. Thread-safe. */
struct dex_files *start_open_code(const struct rom *rom, const struct starter *app,
                                  struct arena *arena);

/* Marks the platform's classes whose members the code uses. Thread-safe. */
void start_mark_linked_classes(const struct class_loader *loader, struct dex_files *files);

#endif
