/* The partitions of a block OTA: P.transfer.list says where the blocks of P.new.dat go. */
#ifndef ROMAUDIT_IMAGE_TRANSFER_LIST_H
#define ROMAUDIT_IMAGE_TRANSFER_LIST_H

#include "formats/base/source.h"

struct transfer_list;

bool transfer_list_probe(struct bytes head);

/* ERROR_UNSUPPORTED means that the list is incremental, and nothing else. */
struct transfer_list *transfer_list_read(struct source *text, struct arena *arena,
                                         struct error *error);

/* The size that new.dat must have once it is decoded. */
uint64_t transfer_list_data_size(const struct transfer_list *list);

/* The partition's image. `data` is the decoded new.dat. */
struct source *transfer_list_open(const struct transfer_list *list, struct source *data,
                                  const char *label, struct arena *arena, struct error *error);

#endif
