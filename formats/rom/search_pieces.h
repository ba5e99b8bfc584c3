/* Images that are spread over several files of one folder. */
#ifndef ROMAUDIT_ROM_SEARCH_PIECES_H
#define ROMAUDIT_ROM_SEARCH_PIECES_H

#include "formats/rom/search.h"

typedef LIST_OF(struct source *) source_list;

/* The label of a name or a pattern in a folder. */
const char *pieces_label(const struct place *folder, const char *name, struct arena *arena);

/* Records and tells that a file was read as part of a larger image. */
void pieces_mark_joined(struct search *search, const struct place *folder, const char *name);
bool pieces_was_joined(struct search *search, const struct hints *hints);

/*
 * Appends the files PREFIX0SUFFIX or PREFIX1SUFFIX and those that follow, and marks them as joined.
 * A gap in the numbers is an error.
 */
bool pieces_open_series(struct search *search, struct place *folder, const char *prefix,
                        const char *suffix, source_list *sources, struct error *error);

/* The pieces one after another, with the label of the first. NULL on failure. */
struct source *pieces_concatenate(const source_list *pieces, struct arena *arena,
                                  struct error *error);

/* Whether the file is the first part of one that was cut at a fixed size. */
bool pieces_is_split_file(struct search *search, const struct hints *hints);

/* The raw pieces of the partition to which a rawprogram XML assigns the file; or none. */
raw_program_list pieces_find_raw(struct search *search, const struct hints *hints);

/* Whether the file is named like the new.dat or patch.dat of a block OTA. */
bool pieces_is_block_data(const struct hints *hints);

/*
 * Sets `*image` to the image of which the named sparse file, perhaps compressed, is a piece, and
 * updates the hints for that image. Sets it to NULL if the file is a whole image.
 */
bool pieces_join_sparse(struct search *search, struct hints *hints, struct source **image,
                        struct error *error);

/* Like search_source, for the whole image of which the hints name a file. */
bool search_raw_pieces(struct search *search, raw_program_list *pieces, const struct hints *hints,
                       struct error *error);
bool search_split_file(struct search *search, const struct hints *hints, struct error *error);
bool search_block_data(struct search *search, const struct hints *hints, struct error *error);
bool search_transfer_list(struct search *search, struct source *text, const struct hints *hints,
                          struct error *error);

#endif
