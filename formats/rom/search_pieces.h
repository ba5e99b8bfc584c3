/* Images that are spread over several files of one folder. */
#ifndef ROMAUDIT_ROM_SEARCH_PIECES_H
#define ROMAUDIT_ROM_SEARCH_PIECES_H

#include "formats/rom/search.h"

/* Whether the file is named like a piece of a split sparse image. */
bool pieces_is_split(const struct hints *hints);

/* Whether it is a piece of an image that has been read. */
bool pieces_was_joined(struct search *search, const struct hints *hints);

/* Whether the file is named like the new.dat or patch.dat of a block OTA. */
bool pieces_is_block_data(const struct hints *hints);

/* Like search_source, for the whole image of which the hints names a file. */
bool search_split_image(struct search *search, const struct hints *hints, struct error *error);
bool search_block_data(struct search *search, const struct hints *hints, struct error *error);
bool search_transfer_list(struct search *search, struct source *text, const struct hints *hints,
                          struct error *error);

#endif
