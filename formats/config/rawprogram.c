#include "formats/config/rawprogram.h"

#include "formats/base/text.h"
#include "formats/config/xml_events.h"

enum {
    DEFAULT_SECTOR_SIZE = 512,
};

struct program_reader {
    struct xml_handler handler;
    struct arena *arena;
    raw_program_list programs;
};

/* Sets `*bytes` to the attribute times `unit`. An absent attribute leaves it as it is. */
static bool read_size(const struct xml_element *element, const char *name, uint64_t unit,
                      struct arena *arena, uint64_t *bytes)
{
    const char *text = text_or(xml_element_text(element, name, arena), "");
    int64_t count = 0;

    return !*text || (text_to_integer(text, &count) && count >= 0 &&
                      checked_multiply((uint64_t)count, unit, bytes) && *bytes <= INT64_MAX / 2);
}

static bool start_element(struct xml_handler *handler, const struct xml_element *element,
                          struct error *error)
{
    struct program_reader *reader = (struct program_reader *)handler;
    struct arena *arena = reader->arena;
    struct raw_program program = {.file_name =
                                      text_or(xml_element_text(element, "filename", arena), "")};
    uint64_t sector = DEFAULT_SECTOR_SIZE;

    (void)error;
    if (!text_equal(element->name, "program") || !*program.file_name)
        return true;
    program.label = text_or(xml_element_text(element, "label", arena), "");
    program.is_sparse = text_equal(xml_element_text(element, "sparse", arena), "true");
    program.has_numbers =
        xml_element_find(element, "start_sector") &&
        read_size(element, "SECTOR_SIZE_IN_BYTES", 1, arena, &sector) &&
        read_size(element, "start_sector", sector, arena, &program.disk_offset) &&
        read_size(element, "file_sector_offset", sector, arena, &program.file_offset) &&
        read_size(element, "num_partition_sectors", sector, arena, &program.length);
    LIST_PUSH(arena, &reader->programs, program);
    return true;
}

bool rawprogram_parse(struct bytes text, struct arena *arena, raw_program_list *programs,
                      struct error *error)
{
    struct program_reader reader = {.handler = {start_element, NULL}, .arena = arena};
    struct xml_syntax_error syntax;

    if (!xml_text_parse(text, &reader.handler, &syntax, error))
        return false;
    *programs = reader.programs;
    return true;
}
