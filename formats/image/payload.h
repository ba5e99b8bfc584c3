/* payload.bin, the body of an A/B OTA (update_engine). */
#ifndef ROMAUDIT_IMAGE_PAYLOAD_H
#define ROMAUDIT_IMAGE_PAYLOAD_H

#include "formats/base/text.h"
#include "formats/image/volume.h"

/* The build that an incremental OTA applies to. */
struct payload_base {
    /*
     * Sets `*image` to the raw image of a partition, or to NULL if the build has none. Images
     * outlive the payload. It is called by one thread at a time.
     */
    bool (*open_image)(void *context, const char *partition, struct source **image,
                       struct error *error);
    void *context;
    string_list partitions; /* those that a partial update leaves as they are, if it lacks them */
};

bool payload_probe(struct bytes head);

/*
 * The root holds a file for each partition. A read decodes only the operations that it touches, and
 * checks their hashes.
 */
struct volume *payload_open(struct source *source, struct arena *arena, struct error *error);

/* Lays a volume from payload_open over the old build, before the volume is listed. */
bool payload_set_base(struct volume *volume, const struct payload_base *base, struct error *error);

/*
 * Whether a partition of a volume from payload_open is a patch to an older build. Opening such a
 * one without its old image is ERROR_UNSUPPORTED. The payload does not name that build; the
 * metadata of its zip does.
 */
bool payload_is_incremental(const struct volume *volume, const struct entry *partition);

#endif
