/*
 * The code of a ROM. It is too large to be read ahead like the other facts, so these functions read
 * what an analyzer asks for, when it asks. They are thread-safe. Code that is absent or malformed
 * leaves the question open. So does a failure of the host or of an image beneath the file, which is
 * also kept for code_faults.
 */
#ifndef ROMAUDIT_ROM_CODE_FILES_H
#define ROMAUDIT_ROM_CODE_FILES_H

#include "formats/code/dex_files.h"
#include "formats/code/elf.h"
#include "formats/config/class_path.h"

struct rom;
struct tree;
struct fault_log;

struct code_facts {
    struct tree *tree; /* NULL if no code can be read */
    struct fault_log *faults;
    class_path_jar_list boot_jars;
    const char *boot_jars_problem; /* why the list may lack some, or NULL */
    string_list public_libraries;  /* of all public.libraries*.txt, sorted */
    const char *public_libraries_problem;
    bool has_lost_links; /* the input is a copy that kept no symbolic links */
};

/* Fills `rom->code`, once the APEXes are mounted. */
void rom_read_code_facts(struct rom *rom, struct tree *tree, struct arena *arena);

/* Whether a read has failed so far. A file that was not found may then be there after all. */
bool code_has_faults(const struct rom *rom);

/* Those failures, one line each, sorted. They live as long as the ROM. */
string_list code_faults(const struct rom *rom);

enum code_presence {
    PRESENCE_ABSENT,
    PRESENCE_FILE,
    PRESENCE_DIRECTORY,
    PRESENCE_UNKNOWN, /* it cannot be read, or is a link that leads out of the input */
};

/* Follows links. */
enum code_presence code_presence(const struct rom *rom, const char *path);

/* The names in a directory, sorted. They live as long as the ROM. */
string_list code_list_directory(const struct rom *rom, const char *path, struct arena *arena);

/* Adds the dex files of an APK or jar, or of a file named *.vdex. A failure goes to `files`. */
void code_add_file(const struct rom *rom, const char *path, struct dex_files *files,
                   struct arena *arena);

/* Whether the file only holds the path of a library, which is how some dumps store a link. */
bool code_is_link_as_text(const struct rom *rom, const char *path);

/* Reads the library that begins at `offset` of a file, such as an APK. */
bool code_read_library(const struct rom *rom, const char *path, uint64_t offset,
                       struct arena *arena, struct elf_library *library, struct error *error);

#endif
