#include "formats/code/elf.h"

#include <elf.h>

#include "formats/base/limits.h"

enum {
    LONGEST_NAME = 255,
};

static const struct {
    uint16_t machine;
    const char *instruction_set;
} machines[] = {
    {EM_ARM, "arm"},       {EM_AARCH64, "arm64"}, {EM_386, "x86"},
    {EM_X86_64, "x86_64"}, {EM_RISCV, "riscv64"},
};

struct segment {
    uint32_t type;
    uint64_t offset;
    uint64_t address;
    uint64_t size; /* in the file */
    uint64_t alignment;
};

struct reader {
    struct source *source;
    struct arena *scratch;
    struct arena *arena;
    size_t word; /* the size of an address */
    LIST_OF(struct segment) segments;
    struct elf_library library;
};

static bool malformed(const struct reader *reader, const char *cause, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: %s", reader->source->label, cause);
}

static bool load(const struct reader *reader, uint64_t offset, uint64_t size, struct cursor *cursor,
                 struct error *error)
{
    struct bytes bytes;

    if (size > LIMIT_ELF_DYNAMIC)
        return FAIL(error, ERROR_LIMIT, "%s: a table is larger than the limit of %d KiB",
                    reader->source->label, (int)(LIMIT_ELF_DYNAMIC / KIB));
    if (!source_load(reader->source, offset, size, reader->scratch, &bytes, error))
        return false;
    *cursor = cursor_of(bytes);
    return true;
}

/* The flags come second in a 64-bit header, and last but one in a 32-bit one. */
static struct segment read_segment(struct cursor *table, size_t word)
{
    struct segment segment = {.type = cursor_u32(table)};

    cursor_take(table, word - sizeof(uint32_t));
    segment.offset = cursor_little_endian(table, word);
    segment.address = cursor_little_endian(table, word);
    cursor_take(table, word); /* the physical address */
    segment.size = cursor_little_endian(table, word);
    cursor_take(table, sizeof(uint64_t)); /* the size in memory */
    segment.alignment = cursor_little_endian(table, word);
    return segment;
}

static bool read_headers(struct reader *reader, struct error *error)
{
    struct cursor header;
    struct cursor table;

    if (!load(reader, 0, min_u64(sizeof(Elf64_Ehdr), reader->source->size), &header, error))
        return false;

    const bool is_elf = bytes_start_with(cursor_rest(&header), ELFMAG);
    const uint8_t class = cursor_u8(cursor_seek(&header, EI_CLASS));
    const bool is_64_bit = class == ELFCLASS64;

    if (!is_elf || (!is_64_bit && class != ELFCLASS32) || cursor_u8(&header) != ELFDATA2LSB)
        return malformed(reader, "not a little-endian ELF file", error);
    reader->library.is_64_bit = is_64_bit;
    reader->word = is_64_bit ? sizeof(uint64_t) : sizeof(uint32_t);

    const uint16_t machine = cursor_u16(cursor_seek(&header, offsetof(Elf32_Ehdr, e_machine)));
    const uint64_t offset = cursor_little_endian(
        cursor_seek(&header, offsetof(Elf32_Ehdr, e_entry) + reader->word), reader->word);
    const uint64_t count = cursor_u16(cursor_seek(
        &header, is_64_bit ? offsetof(Elf64_Ehdr, e_phnum) : offsetof(Elf32_Ehdr, e_phnum)));

    for (size_t i = 0; i < COUNT_OF(machines); i++)
        if (machines[i].machine == machine)
            reader->library.instruction_set = machines[i].instruction_set;
    if (header.failed)
        return malformed(reader, "the ELF header is cut short", error);
    if (!load(reader, offset, count * (is_64_bit ? sizeof(Elf64_Phdr) : sizeof(Elf32_Phdr)), &table,
              error))
        return false;
    while (cursor_left(&table))
        LIST_PUSH(reader->scratch, &reader->segments, read_segment(&table, reader->word));
    return true;
}

/* The string table is given by its address in memory. */
static bool read_name(struct reader *reader, uint64_t address, struct error *error)
{
    for (size_t i = 0; i < reader->segments.count; i++) {
        const struct segment *segment = &reader->segments.items[i];
        const uint64_t within = address - segment->address;
        uint64_t offset = 0;
        struct cursor text;

        if (segment->type != PT_LOAD || address < segment->address || within >= segment->size ||
            !checked_add(segment->offset, within, &offset))
            continue;
        if (!load(reader, offset, min_u64(LONGEST_NAME + 1, segment->size - within), &text, error))
            return false;
        if (!memchr(text.data, '\0', text.size))
            break;
        LIST_PUSH(reader->arena, &reader->library.needed,
                  arena_string(reader->arena, (const char *)text.data));
        return true;
    }
    return malformed(reader, "the name of a needed library lies outside the file", error);
}

static bool read_dynamic(struct reader *reader, const struct segment *segment, struct error *error)
{
    LIST_OF(uint64_t) names = {0};
    uint64_t strings = 0;
    struct cursor table;

    if (!load(reader, segment->offset, segment->size, &table, error))
        return false;
    for (uint64_t tag = 0; (tag = cursor_little_endian(&table, reader->word)) != DT_NULL;) {
        const uint64_t value = cursor_little_endian(&table, reader->word);

        if (tag == DT_NEEDED)
            LIST_PUSH(reader->scratch, &names, value);
        else if (tag == DT_STRTAB)
            strings = value;
        else if (tag == DT_TEXTREL || (tag == DT_FLAGS && (value & DF_TEXTREL)))
            reader->library.has_text_relocations = true;
    }
    if (names.count > LIMIT_ELF_NEEDED)
        return FAIL(error, ERROR_LIMIT, "%s: it needs more than the limit of %d libraries",
                    reader->source->label, LIMIT_ELF_NEEDED);
    for (size_t i = 0; i < names.count; i++)
        if (!read_name(reader, strings + names.items[i], error))
            return false;
    return true;
}

static bool read_segments(struct reader *reader, struct error *error)
{
    const struct segment *dynamic = NULL;

    reader->library.alignment = UINT64_MAX;
    for (size_t i = 0; i < reader->segments.count; i++) {
        const struct segment *segment = &reader->segments.items[i];

        /* As in bionic, 0 and 1 mean that the segment asks for no alignment. */
        if (segment->type == PT_LOAD && segment->alignment > 1)
            reader->library.alignment = min_u64(reader->library.alignment, segment->alignment);
        if (segment->type == PT_DYNAMIC && !dynamic)
            dynamic = segment;
    }
    return dynamic ? read_dynamic(reader, dynamic, error)
                   : malformed(reader, "the ELF file has no dynamic section", error);
}

bool elf_read_library(struct source *source, struct arena *arena, struct elf_library *library,
                      struct error *error)
{
    struct reader reader = {.source = source, .scratch = arena_new(), .arena = arena};
    const bool ok = read_headers(&reader, error) && read_segments(&reader, error);

    if (ok)
        *library = reader.library;
    arena_free(reader.scratch);
    return ok;
}
