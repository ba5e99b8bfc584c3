/*
 * The code of a ROM. It is too large to be read ahead like the other facts, so these functions read
 * what an analyzer asks for, when it asks. They are thread-safe. What cannot be read here is no
 * fault of the input: the question stays open.
 */
#ifndef ROMAUDIT_ROM_CODE_FILES_H
#define ROMAUDIT_ROM_CODE_FILES_H

#include "formats/code/dex_files.h"
#include "formats/code/elf.h"
#include "formats/config/class_path.h"

struct rom;
struct tree;

struct code_facts {
    struct tree *tree; /* NULL if no code can be read */
    class_path_jar_list boot_jars;
    const char *boot_jars_problem; /* why the list may lack some, or NULL */
    string_list public_libraries;  /* of all public.libraries*.txt, sorted */
};

/* Fills `rom->code`, once the APEXes are mounted. */
void rom_read_code_facts(struct rom *rom, struct tree *tree, struct arena *arena);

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

/* Reads the library that begins at `offset` of a file, such as an APK. */
bool code_read_library(const struct rom *rom, const char *path, uint64_t offset,
                       struct arena *arena, struct elf_library *library, struct error *error);

#endif
