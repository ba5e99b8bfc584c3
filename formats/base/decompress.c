#include "formats/base/decompress.h"

#define ZLIB_CONST

#include <brotli/decode.h>
#include <bzlib.h>
#include <limits.h>
#include <lz4.h>
#include <lzma.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "formats/base/limits.h"

#define FIRST_LZMA_WITH_MICROLZMA 50040002

enum outcome {
    OUTCOME_ENDED,
    OUTCOME_STOPPED, /* for want of input or of room */
    OUTCOME_CORRUPT,
    OUTCOME_NO_MEMORY,
    OUTCOME_OVER_LIMIT,
    OUTCOME_OLD_LIBRARY,
};

struct job {
    struct bytes input;
    uint8_t *output;
    size_t size;
    size_t produced;
    struct decoder *decoder; /* NULL if the job is the whole stream */
};

struct decoder {
    enum codec codec;
    struct bytes input; /* what is left */
    bz_stream bzip2;
    BrotliDecoderState *brotli;
};

static enum outcome run_lz4(struct job *job)
{
    const int produced =
        LZ4_decompress_safe_partial((const char *)job->input.data, (char *)job->output,
                                    (int)job->input.size, (int)job->size, (int)job->size);

    if (produced < 0)
        return OUTCOME_CORRUPT;
    job->produced = (size_t)produced;
    return OUTCOME_STOPPED;
}

/* `status` is what setting up the decoder gave. */
static enum outcome finish_lzma(struct job *job, lzma_stream *stream, lzma_ret status)
{
    stream->next_in = job->input.data;
    stream->avail_in = job->input.size;
    stream->next_out = job->output;
    stream->avail_out = job->size;
    while (status == LZMA_OK)
        status = lzma_code(stream, LZMA_FINISH);
    job->produced = job->size - stream->avail_out;
    lzma_end(stream);
    switch (status) {
    case LZMA_STREAM_END:
        return OUTCOME_ENDED;
    case LZMA_BUF_ERROR:
        return OUTCOME_STOPPED;
    case LZMA_MEM_ERROR:
        return OUTCOME_NO_MEMORY;
    case LZMA_MEMLIMIT_ERROR:
        return OUTCOME_OVER_LIMIT;
    default:
        return OUTCOME_CORRUPT;
    }
}

static enum outcome run_microlzma(struct job *job)
{
#if LZMA_VERSION >= FIRST_LZMA_WITH_MICROLZMA
    lzma_stream stream = LZMA_STREAM_INIT;
    /* No match reaches back further than the output is long. */
    const uint32_t dictionary = (uint32_t)max_u64(job->size, LZMA_DICT_SIZE_MIN);

    return finish_lzma(
        job, &stream,
        lzma_microlzma_decoder(&stream, job->input.size, job->size, false, dictionary));
#else
    (void)job;
    return OUTCOME_OLD_LIBRARY;
#endif
}

static enum outcome run_xz(struct job *job)
{
    lzma_stream stream = LZMA_STREAM_INIT;

    return finish_lzma(job, &stream, lzma_stream_decoder(&stream, LIMIT_XZ_MEMORY, 0));
}

static enum outcome run_deflate(struct job *job)
{
    z_stream stream = {.next_in = job->input.data,
                       .avail_in = (uInt)job->input.size,
                       .next_out = job->output,
                       .avail_out = (uInt)job->size};

    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        return OUTCOME_NO_MEMORY;

    const int status = inflate(&stream, Z_FINISH);

    job->produced = job->size - stream.avail_out;
    inflateEnd(&stream);
    if (status == Z_STREAM_END)
        return OUTCOME_ENDED;
    if (status == Z_MEM_ERROR)
        return OUTCOME_NO_MEMORY;
    return status == Z_BUF_ERROR ? OUTCOME_STOPPED : OUTCOME_CORRUPT;
}

static enum outcome run_zstd(struct job *job)
{
    ZSTD_DCtx *context = ZSTD_createDCtx();
    ZSTD_inBuffer input = {job->input.data, job->input.size, 0};
    ZSTD_outBuffer output = {job->output, job->size, 0};
    size_t status = 0;

    if (!context)
        return OUTCOME_NO_MEMORY;
    /* Each call ends with a frame at the latest, and there may be several. */
    do
        status = ZSTD_decompressStream(context, &output, &input);
    while (status == 0 && input.pos < input.size && output.pos < output.size);
    job->produced = output.pos;
    ZSTD_freeDCtx(context);
    if (!ZSTD_isError(status))
        return status == 0 && input.pos == input.size ? OUTCOME_ENDED : OUTCOME_STOPPED;
    return ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation ? OUTCOME_NO_MEMORY
                                                                     : OUTCOME_CORRUPT;
}

static enum outcome step_bzip2(struct job *job, bz_stream *stream)
{
    if (!stream->state && BZ2_bzDecompressInit(stream, 0, 0) != BZ_OK)
        return OUTCOME_NO_MEMORY;
    stream->next_in = (char *)job->input.data;
    stream->avail_in = (unsigned)job->input.size;
    stream->next_out = (char *)job->output;
    stream->avail_out = (unsigned)job->size;

    const int status = BZ2_bzDecompress(stream);

    job->input = (struct bytes){(const uint8_t *)stream->next_in, stream->avail_in};
    job->produced = job->size - stream->avail_out;
    if (status == BZ_STREAM_END)
        return OUTCOME_ENDED;
    if (status == BZ_MEM_ERROR)
        return OUTCOME_NO_MEMORY;
    return status == BZ_OK ? OUTCOME_STOPPED : OUTCOME_CORRUPT;
}

static enum outcome run_bzip2(struct job *job)
{
    bz_stream own = {0};
    const enum outcome outcome = step_bzip2(job, job->decoder ? &job->decoder->bzip2 : &own);

    BZ2_bzDecompressEnd(&own);
    return outcome;
}

static enum outcome run_brotli(struct job *job)
{
    BrotliDecoderState **state = &job->decoder->brotli;
    uint8_t *next = job->output;
    size_t room = job->size;

    if (!*state)
        *state = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    if (!*state)
        return OUTCOME_NO_MEMORY;

    const BrotliDecoderResult result = BrotliDecoderDecompressStream(
        *state, &job->input.size, &job->input.data, &room, &next, NULL);

    job->produced = job->size - room;
    if (result == BROTLI_DECODER_RESULT_ERROR)
        return OUTCOME_CORRUPT;
    return result == BROTLI_DECODER_RESULT_SUCCESS ? OUTCOME_ENDED : OUTCOME_STOPPED;
}

static const struct {
    const char *name;
    enum outcome (*run)(struct job *job);
} codecs[] = {
    [CODEC_LZ4] = {"LZ4", run_lz4},
    [CODEC_MICROLZMA] = {"MicroLZMA", run_microlzma},
    [CODEC_DEFLATE] = {"DEFLATE", run_deflate},
    [CODEC_ZSTD] = {"Zstandard", run_zstd},
    [CODEC_XZ] = {"xz", run_xz},
    [CODEC_BZIP2] = {"bzip2", run_bzip2},
    [CODEC_BROTLI] = {"brotli", run_brotli},
};

static bool run(enum codec codec, struct job *job, bool must_end, struct error *error)
{
    const char *name = codecs[codec].name;
    const bool fits = job->input.size <= INT_MAX && job->size <= INT_MAX;

    switch (fits ? codecs[codec].run(job) : OUTCOME_OVER_LIMIT) {
    case OUTCOME_ENDED:
        return true;
    case OUTCOME_STOPPED:
        return !must_end ||
               FAIL(error, ERROR_MALFORMED, "the %s data is cut short or holds more than %zu bytes",
                    name, job->size);
    case OUTCOME_NO_MEMORY:
        return FAIL(error, ERROR_MEMORY, "out of memory for the %s decoder", name);
    case OUTCOME_OVER_LIMIT:
        return FAIL(error, ERROR_LIMIT, "the %s data is over the decoder's memory limit", name);
    case OUTCOME_OLD_LIBRARY:
        return FAIL(error, ERROR_UNSUPPORTED, "%s needs a romaudit built with liblzma 5.4 or later",
                    name);
    default:
        return FAIL(error, ERROR_MALFORMED, "the %s data is corrupt", name);
    }
}

bool decompress_prefix(enum codec codec, struct bytes input, uint8_t *output, size_t size,
                       struct error *error)
{
    struct job job = {.input = input, .output = output, .size = size};

    if (!run(codec, &job, false, error))
        return false;
    return job.produced == size ||
           FAIL(error, ERROR_MALFORMED, "the %s data holds %zu bytes, not %zu", codecs[codec].name,
                job.produced, size);
}

bool decompress_padded(enum codec codec, struct bytes input, uint8_t *output, size_t size,
                       struct error *error)
{
    struct job job = {.input = input, .output = output, .size = size};

    if (!run(codec, &job, true, error))
        return false;
    memset(output + job.produced, 0, size - job.produced);
    return true;
}

static void free_decoder(void *object)
{
    struct decoder *decoder = object;

    BZ2_bzDecompressEnd(&decoder->bzip2);
    BrotliDecoderDestroyInstance(decoder->brotli);
}

struct decoder *decoder_new(enum codec codec, struct bytes input, struct arena *arena)
{
    struct decoder *decoder = ARENA_NEW(arena, struct decoder);

    *decoder = (struct decoder){.codec = codec, .input = input};
    arena_defer(arena, free_decoder, decoder);
    return decoder;
}

bool decoder_read(struct decoder *decoder, uint8_t *output, size_t size, struct error *error)
{
    struct job job = {decoder->input, output, size, 0, decoder};

    if (size > 0 && !run(decoder->codec, &job, false, error))
        return false;
    decoder->input = job.input;
    return job.produced == size ||
           FAIL(error, ERROR_MALFORMED, "the %s data ends too soon", codecs[decoder->codec].name);
}
