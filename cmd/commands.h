/* The subcommands, each in the file of its name. main.c has checked the number of operands. */
#ifndef ROMAUDIT_CMD_COMMANDS_H
#define ROMAUDIT_CMD_COMMANDS_H

#include "cmd/run.h"

enum status command_scan(struct run *run);
enum status command_show(struct run *run);
enum status command_packages(struct run *run);
enum status command_diff(struct run *run);
enum status command_check_update(struct run *run);
enum status command_apk(struct run *run);
enum status command_fingerprint(struct run *run);
enum status command_ls(struct run *run);
enum status command_cat(struct run *run);
enum status command_explain(struct run *run);

#endif
