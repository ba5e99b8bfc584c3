/* Which ABI a package gets, and when its native code makes Android refuse it. */
#ifndef ROMAUDIT_ANDROID_ABI_H
#define ROMAUDIT_ANDROID_ABI_H

#include "analyzers/android/package/package.h"

/* Build.SUPPORTED_ABIS, SUPPORTED_32_BIT_ABIS and SUPPORTED_64_BIT_ABIS, the preferred first. */
struct device_abis {
    string_list all;
    string_list bits32;
    string_list bits64;
    const char *unknown; /* a clause that says why the lists cannot be relied on, or NULL */
};

struct device_abis abi_of_device(const struct platform *platform);

/* "arm64" for "arm64-v8a" (VMRuntime.getInstructionSet). An ABI that is not known is its own. */
const char *abi_instruction_set(const char *abi);
bool abi_is_64_bit(const char *abi);

enum {
    SMALL_PAGE_SIZE = 4096,
    LARGE_PAGE_SIZE = 16384,
};

/* No image tells the kernel's page size. It is small unless the user gives the property. */
uint32_t abi_page_size(const struct platform *platform);

enum abi_fault {
    ABI_FAULT_NONE,
    ABI_FAULT_NO_MATCH,   /* native code, and none that the device runs */
    ABI_FAULT_LIBRARY,    /* a shared library with native code that is not multiArch */
    ABI_FAULT_BITCODE,    /* RenderScript bitcode on a device without 32 bits */
    ABI_FAULT_MULTI_ARCH, /* multiArch, and not for both 32 and 64 bits */
    ABI_FAULT_UNMAPPABLE, /* at an install only: not to be extracted, yet compressed or unaligned */
};

struct abi_refusal {
    enum answer refused;
    enum abi_fault fault;
    const char *code;   /* "INSTALL_FAILED_...": what an installer is told */
    const char *log;    /* Android's own message */
    const char *reason; /* a clause; for an unknown it names what is missing */
    const char *fix;
    /* An unchecked exception, which at boot kills system_server and not just the package. */
    bool crashes;
};

struct package_abi {
    const char *primary; /* NULL if its APKs ask for none, or if it is not known */
    const char *secondary;
    bool is_known;
    struct abi_refusal refusal;
};

/*
 * PackageAbiHelperImpl.derivePackageAbi. The boot scan drops a package that this refuses. An
 * install runs it after the parser, and turns any refusal into INSTALL_FAILED_INTERNAL_ERROR.
 * Android does not run it on an APEX container.
 */
struct package_abi abi_derive(const struct package *package);

/*
 * NativeLibraryHelper.copyNativeBinariesWithOverride, which an install session runs earlier, before
 * the package is parsed in full.
 */
struct abi_refusal abi_extract(const struct package *package);

/* The files of one of its APKs that Android takes for native code of that ABI. */
typedef LIST_OF(const struct native_file *) native_file_list;
native_file_list abi_files(const struct package *package, const struct apk *apk, const char *abi);

#endif
