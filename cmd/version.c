#include "cmd/version.h"

#include <archive.h>
#include <brotli/decode.h>
#include <bzlib.h>
#include <jansson.h>
#include <libxml/globals.h>
#include <libxml/parser.h>
#include <lz4.h>
#include <lzma.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>
#include <sys/types.h>
#include <zlib.h>
#include <zstd.h>

/* It uses dev_t and mode_t, and does not include their header. */
#include <ext2fs/ext2fs.h>

#include "analyzers/android/release.h"

enum {
    BROTLI_BASE = 4096,
    LIBXML2_BASE = 100,
    ARCHIVE_BASE = 1000,
};

static void print_library(const char *name, const char *version)
{
    printf("  %-11s %.*s\n", name, (int)strcspn(version, ","), version);
}

/* For a version whose three parts are the digits of one number in some base. */
static void print_packed(const char *name, uint64_t number, uint64_t base)
{
    printf("  %-11s %u.%u.%u\n", name, (unsigned)(number / base / base),
           (unsigned)(number / base % base), (unsigned)(number % base));
}

void version_print(void)
{
    const char *ext2fs = "";
    int64_t libxml2 = 0;

    ext2fs_get_library_version(&ext2fs, NULL);
    text_to_integer(xmlParserVersion, &libxml2);
    printf("romaudit " ROMAUDIT_VERSION "\nRules of Android %s to %s (API %d to %d). Libraries:\n",
           release_name(API_FIRST), release_name(API_LAST), API_FIRST, API_LAST);
    print_library("OpenSSL", OpenSSL_version(OPENSSL_VERSION_STRING));
    print_packed("libarchive", (uint64_t)archive_version_number(), ARCHIVE_BASE);
    print_packed("libxml2", (uint64_t)libxml2, LIBXML2_BASE);
    print_library("libext2fs", ext2fs);
    print_library("jansson", jansson_version_str());
    print_library("zlib", zlibVersion());
    print_library("liblzma", lzma_version_string());
    print_library("zstd", ZSTD_versionString());
    print_library("lz4", LZ4_versionString());
    print_library("bzip2", BZ2_bzlibVersion());
    print_packed("brotli", BrotliDecoderVersion(), BROTLI_BASE);
}
