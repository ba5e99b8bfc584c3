/*
 * Every bound on what an input can make romaudit do. Each lies well above any real ROM, is refused
 * with ERROR_LIMIT and a message that names it, and is listed in romaudit(1).
 */
#ifndef ROMAUDIT_BASE_LIMITS_H
#define ROMAUDIT_BASE_LIMITS_H

#include <stdint.h>

#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

/* Fuzzing lowers these, so that small inputs reach them and no input takes long. */
#ifndef FUZZING_LIMITS
#define LIMIT_BLOCK_CACHE (24 * MIB)    /* decoded blocks kept, by the whole process */
#define LIMIT_BLOCKS_DECODING (8 * MIB) /* being decoded at once for one volume; others wait */
#define LIMIT_HASHED_IMAGES (64 * GIB)  /* all that one vbmeta chain or one payload describes */
#define LIMIT_ZSTD_WINDOW_BITS 31       /* zstd --long=31, the most that the library decodes */
#else
#define LIMIT_BLOCK_CACHE (32 * KIB)
#define LIMIT_BLOCKS_DECODING (16 * KIB)
#define LIMIT_HASHED_IMAGES (4 * MIB)
#define LIMIT_ZSTD_WINDOW_BITS 27
#endif

/* Block formats and filesystems */
#define LIMIT_RUNS 500000                 /* separate stretches of one image, partition or file */
#define LIMIT_SPARSE_CHUNKS 1000000       /* in all the pieces of one image */
#define LIMIT_TABLE_PARTITIONS 1024       /* in one GPT, super image or payload */
#define LIMIT_TABLE_SIZE (1 * MIB)        /* the entries of a GPT or of a super image */
#define LIMIT_SUPER_DEVICES 64            /* block devices of a retrofit layout */
#define LIMIT_PAYLOAD_MANIFEST (32 * MIB) /* a full OTA has some 100 KiB, an incremental more */
#define LIMIT_XZ_MEMORY (256 * MIB)       /* address space; only what is decoded is touched */
#define LIMIT_TRANSFER_LIST (16 * MIB)
#define LIMIT_FS_METADATA (32 * MIB)   /* one directory, or the block map of one ext4 file */
#define LIMIT_EXT4_GROUPS MIB          /* their descriptors: enough for 2 TiB */
#define LIMIT_FS_CHILDREN 200000       /* of one directory */
#define LIMIT_FS_LINK 4096             /* bytes in the target of a link */
#define LIMIT_EROFS_PCLUSTER (1 * MIB) /* as in Linux */
#define LIMIT_EROFS_EXTENT (12 * MIB)  /* as in Linux */
#define LIMIT_EROFS_FRAGMENT (4 * GIB) /* the tail of one file that lies in the packed inode */

/* Operations of an OTA payload */
#define LIMIT_PAYLOAD_OPERATION (256 * MIB) /* stored, old or new data; AOSP cuts at 200 MiB */
#define LIMIT_PAYLOAD_WORK (128 * GIB)      /* the stored, old and new data of all operations */
#define LIMIT_PUFFED_FILE (512 * MIB)
#define LIMIT_PATCH_IDLE_STEPS 1000000 /* steps of one bsdiff patch that write nothing */
#define LIMIT_PAYLOAD_SIGNATURES 16    /* in one of a payload's two places */

/* Archives, streams and the device tree */
#define LIMIT_NESTING 12            /* containers and streams within one another */
#define LIMIT_PROBED_FILES 4096     /* files that are looked into for partitions */
#define LIMIT_PARTITIONS 128        /* of one ROM */
#define LIMIT_IMAGE_PIECES 512      /* files that one image is split into */
#define LIMIT_SPOOL_SIZE (64 * GIB) /* one unpacked stream */
#define LIMIT_FILES 250000          /* of the device tree, of all archives, of a host folder */
#define LIMIT_PATH_TOTAL (24 * MIB) /* the paths of those files together */
#define LIMIT_PATH_LENGTH 4096      /* a path or the target of a link; the kernel's own */
#define LIMIT_TREE_DEPTH 128        /* directories within one another */
#define LIMIT_LINKS 40              /* followed for one path; as in the kernel, more is no file */
#define LIMIT_SPARSE_RUNS 250000    /* of all sparse members of a tar */
#define LIMIT_APEXES 512            /* of one ROM */
#define LIMIT_APEX_SIZE (2 * GIB)   /* the APEX inside a compressed one */
#define LIMIT_METADATA_FILE MIB     /* an APEX manifest, or the metadata of an OTA */

/* Zip and signatures */
#define LIMIT_ZIP_ENTRIES 250000
#define LIMIT_ZIP_DIRECTORY_SIZE (24 * MIB) /* the central directory, which is read whole */
#define LIMIT_SIGNING_BLOCK_PAIRS 1024
#define LIMIT_SIGNATURE_SIZE MIB /* one scheme's part of the signing block, or one PKCS#7 file */
#define LIMIT_SIGNERS 32         /* of one scheme */
#define LIMIT_CERTIFICATE_SIZE (64 * KIB)
#define LIMIT_KEY_OPERATIONS 512 /* certificates decoded and signatures verified for one APK */
#define LIMIT_JAR_MANIFEST_SIZE (16 * MIB) /* MANIFEST.MF, or one .SF file */
#define LIMIT_JAR_CONTENT_SIZE (4 * GIB)   /* all that a v1 signature covers, inflated */
#define LIMIT_OTA_CERTIFICATES 256

/* Verified boot */
#define LIMIT_VBMETA_SIZE (64 * KIB)    /* as in libavb; also bounds an apex_pubkey */
#define LIMIT_AVB_IMAGES 32             /* with vbmeta, in one chain; as in libavb */
#define LIMIT_AVB_PARTITIONS 256        /* that the chain has a digest for */
#define LIMIT_AVB_BLOCK (64 * KIB)      /* of a hash tree */
#define LIMIT_AVB_TREE_LEVEL (16 * MIB) /* the second level, which is kept */
#define LIMIT_AVB_CUT_ZEROS (256 * MIB) /* that a dump may have cut from an image */

/* Binary XML, resources and the facts of a ROM */
#define LIMIT_MANIFEST_SIZE (8 * MIB)
#define LIMIT_MANIFEST_STRINGS 262144
#define LIMIT_MANIFEST_ELEMENTS 65536
#define LIMIT_MANIFEST_ATTRIBUTES 262144 /* of all elements */
#define LIMIT_MANIFEST_REFERENCES 16384  /* in the attributes that the audit reads */
#define LIMIT_MANIFEST_DEPTH 128
#define LIMIT_MANIFEST_TEXT (32 * MIB) /* a manifest written out as XML */
#define LIMIT_POOL_TEXT (8 * MIB)      /* the strings that are decoded from one pool */
#define LIMIT_INFLATED_TABLE                                                                       \
    (64 * MIB) /* a compressed resources.arsc; a stored one has no limit                           \
                */
#define LIMIT_TABLE_PACKAGES 256
#define LIMIT_TABLE_CHUNKS 65536
#define LIMIT_TABLE_LOOKUPS 2000000      /* index items read while a table is open */
#define LIMIT_ARRAY_ITEMS 4096           /* of one array resource that is read */
#define LIMIT_OVERLAY_NAMES (16 * MIB)   /* the facts of one overlay, with its resources' names */
#define LIMIT_OVERLAY_LOOKUPS 4000000    /* of those names in the targets of a ROM */
#define LIMIT_OVERLAYABLE_ENTRIES 262144 /* of one table */
#define LIMIT_APK_RESOURCES 4096         /* that manifests need of one APK */
#define LIMIT_NATIVE_LIBRARIES 8192      /* in one APK */
#define LIMIT_COMPRESSED_APK (2 * GIB)   /* what the .gz beside a stub inflates to */
#define LIMIT_APK_FACTS (64 * MIB) /* kept of all APKs: some 6 KiB each, 150 bytes an element */
#define LIMIT_APKS 20000           /* in a ROM */
#define LIMIT_APP_LINKS 4096       /* to directories, followed within app directories */

/* Properties and configuration */
#define LIMIT_PROPERTY_FILE MIB        /* one property file */
#define LIMIT_PROPERTY_TOTAL (8 * MIB) /* all property files of a ROM */
#define LIMIT_PROPERTY_LINES 16384     /* assignments and imports of all files */
#define LIMIT_PROPERTY_STEPS 32768     /* lines and files that one boot goes through */
#define LIMIT_PROPERTY_FILES 1024
#define LIMIT_IMPORTS 1024          /* import lines of a ROM, and that one boot follows */
#define LIMIT_IMPORT_NAMES 65536    /* names searched for the files that an import may select */
#define LIMIT_IMPORT_DEPTH 16       /* imports within imports */
#define LIMIT_IMPORT_PATH 4096      /* the kernel's own: a longer path names no file */
#define LIMIT_CONFIG_FILE (2 * MIB) /* one file of etc/permissions or etc/sysconfig */
#define LIMIT_CONFIG_TOTAL (16 * MIB)
#define LIMIT_CONFIG_FILES 8192
#define LIMIT_OVERLAY_CONFIG_DEPTH 16 /* directories below overlay/config */
#define LIMIT_CONFIG_ITEMS 131072     /* of a ROM */
#define LIMIT_CONFIG_NAME 1024        /* a package, permission, feature, library or flag */
#define LIMIT_TEXT_XML_DEPTH 64       /* these three hold for ABX too */
#define LIMIT_TEXT_XML_ATTRIBUTES 256 /* of an element, and namespaces in scope */
#define LIMIT_TEXT_XML_NAME 1024      /* of an element or attribute */
#define LIMIT_FLAGS_FILE (16 * MIB)   /* aconfig_flags.pb */
#define LIMIT_FLAGS_KEPT (2 * MIB)    /* the names and states from one such file */
#define LIMIT_APEX_FLAGS 100000       /* of all APEXes */
#define LIMIT_FSTAB (256 * KIB)
#define LIMIT_FSTABS 256
#define LIMIT_ADDED_DIRECTORIES 256   /* that overlay mounts stack on those which Android reads */
#define LIMIT_PACKAGES_XML (16 * MIB) /* the file, and again the facts taken from it */

/* SELinux files and code */
#define LIMIT_SELINUX_FILE MIB          /* one mac_permissions.xml or seapp_contexts */
#define LIMIT_SELINUX_RULES 2048        /* signers or entries in one of them */
#define LIMIT_DEX_FILES 256             /* in one APK, jar or vdex */
#define LIMIT_DEX_MEMORY (48 * MIB)     /* what is read or inflated of those at one time */
#define LIMIT_CLASS_NAME 1024           /* of a class, and the name or type of a member */
#define LIMIT_DEX_LIST 4096             /* interfaces of a class, or parameters of a method */
#define LIMIT_CLASSES_KEPT 4096         /* start classes and their ancestors, of one app */
#define LIMIT_SHARED_CLASSES (32 * MIB) /* the class tables of all boot jars and libraries */
#define LIMIT_INFLATED_CODE (2 * GIB)   /* of all persistent apps, and again of all others */
#define LIMIT_APP_LIBRARIES 128         /* shared libraries of one app */
#define LIMIT_CODE_LIST (32 * KIB)      /* one list of boot jars or of public libraries */
#define LIMIT_PUBLIC_LIBRARY_FILES 128
#define LIMIT_CLASS_PATH 512         /* jars on the boot class path */
#define LIMIT_ELF_DYNAMIC (64 * KIB) /* the program headers, or the dynamic section */
#define LIMIT_ELF_NEEDED 512         /* libraries that one library needs */

/* Add-ons */
#define LIMIT_INSTALL_SCRIPT (4 * MIB) /* the script, or the system.prop, of a module */
#define LIMIT_SCRIPT_DEPTH 64          /* quotes and substitutions within one another */
#define LIMIT_NAME_LIST MIB            /* a file of names to remove */
#define LIMIT_REMOVED_NAMES 16384      /* in one such file, or in one script */

/* A copy of /data */
#define LIMIT_DATA_WRAPPERS 8        /* folders around it */
#define LIMIT_CACHE_ENTRY (16 * MIB) /* one file of package_cache */
#define LIMIT_CACHE_NAMES (16 * MIB) /* the names kept from all of them */

/* Workers and analyzers */
#define LIMIT_SHARED_MEMORY (16 * MIB)   /* for the packages that are being read; see allowance.h */
#define LIMIT_ANALYSIS_MEMORY (32 * MIB) /* for one release's view of a ROM */
#define LIMIT_ANALYSIS_STEPS 100000000   /* items that its searches look at */

/* The command line, policies and saved reports */
#define LIMIT_JOBS 256
#define LIMIT_POLICY_SIZE (4 * MIB)
#define LIMIT_REPORT_SIZE (64 * MIB) /* a saved JSON report */

#endif
