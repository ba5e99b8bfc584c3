/* Android sparse images (libsparse), expanded on demand. */
#ifndef ROMAUDIT_IMAGE_SPARSE_H
#define ROMAUDIT_IMAGE_SPARSE_H

#include "formats/base/source.h"

bool sparse_probe(struct bytes head);

/* The range from the first to the last block that a sparse file writes. */
struct sparse_span {
    uint64_t image_size;
    uint64_t start;
    uint64_t end;
};

bool sparse_measure(struct source *source, struct sparse_span *span, struct error *error);

/*
 * The expanded image, which keeps the label of `source`. An image that is cut short opens, and a
 * read of what is lost fails.
 */
struct source *sparse_open(struct source *source, struct arena *arena, struct error *error);

/*
 * Overlays the pieces of a split image, later ones winning. The caller puts them in numeric order
 * and sees that there is no gap; a read beyond all that they write fails. A piece that is cut short
 * is an error, unless it is the only one.
 */
struct source *sparse_open_pieces(struct source *const *pieces, size_t count, const char *label,
                                  struct arena *arena, struct error *error);

#endif
