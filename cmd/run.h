/* One run of a subcommand: its options, its workers, and the steps that the subcommands share. */
#ifndef ROMAUDIT_CMD_RUN_H
#define ROMAUDIT_CMD_RUN_H

#include <jansson.h>

#include "analyzers/android/audit.h"
#include "analyzers/gate/selection.h"
#include "cmd/options.h"

enum status {
    STATUS_PASSED,
    STATUS_FINDINGS,
    STATUS_TROUBLE, /* could not audit, or not all of it */
};

struct add_ons;

struct run {
    const char *command;
    struct options options;
    struct arena *arena;
    struct pool *pool;
    struct progress *progress;
    const struct policy *policy;     /* or NULL */
    const struct findings *baseline; /* or NULL */
    struct findings *findings;
    struct selection selection;
    struct add_ons *add_ons; /* NULL without --add, --remove and --uninstall */
    string_list faults;      /* what could not be read; any makes the status STATUS_TROUBLE */
    bool is_published;
    /* Something that a finding made unreadable, or NULL. It is a fault unless the run fails. */
    const char *left_unread;
};

/* Prints "romaudit: ..." as one line on standard error, and returns STATUS_TROUBLE. */
enum status run_complain(const char *format, ...) PRINTF_LIKE(1);

/* What run_complain last printed, or "". */
const char *run_last_complaint(void);

void run_add_faults(struct run *run, const string_list *faults);

/* Prints the faults. Returns STATUS_TROUBLE if there are any, else `otherwise`. */
enum status run_report_faults(const struct run *run, enum status otherwise);

struct tree_options run_tree_options(const struct run *run);

/* Mounts --base, if it is given, as the options' base. Prints why and returns false on failure. */
bool run_mount_base(struct run *run, struct tree_options *options, struct arena *arena);

const struct audit *run_audit_rom(const struct run *run, const struct rom *rom,
                                  struct arena *arena);
const struct audit *run_audit_tree(struct run *run, struct tree *tree, const string_list *inputs,
                                   struct arena *arena);

/* These print why and return NULL if there is nothing to audit. The first lays no add-ons. */
struct tree *run_mount_alone(struct run *run, const string_list *inputs, struct arena *arena);
struct tree *run_mount(struct run *run, const string_list *inputs, struct arena *arena);
const struct audit *run_audit(struct run *run, const string_list *inputs, struct arena *arena);
struct source *run_open_file(struct run *run, const char *path);

/* A document with "schema", "tool" and "command". The run's arena owns it. */
json_t *run_new_document(struct run *run);

#endif
