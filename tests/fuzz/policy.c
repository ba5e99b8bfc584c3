#include "tests/fuzz/fuzz.h"

#include "cmd/policy_file.h"
#include "formats/config/json_file.h"

static void apply(const struct policy *policy, struct arena *arena)
{
    struct findings *findings = findings_new(arena);
    struct snapshot build = {0};

    LIST_PUSH(arena, &build.packages,
              (struct snapshot_package){.name = "com.acme.kiosk",
                                        .path = "/product/priv-app/Kiosk/Kiosk.apk",
                                        .persistent = verdict_yes(NULL),
                                        .updatable = verdict_no("it is persistent")});
    snapshot_index(&build, arena);
    findings_ran(findings, TOPIC_SCAN);
    findings_add(findings, RULE_PACKAGE_DROPPED, "com.acme.power", "/vendor/app/Power/Power.apk",
                 "It is dropped.");
    policy_apply(&(struct gate_input){.policy = policy, .build = &build, .today = "2025-01-01"},
                 findings);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct policy policy = {0};
    struct error error;
    json_t *json = json_file_read(source_from_memory(arena, (struct bytes){data, size}, "policy"),
                                  size, JSON_WITH_COMMENTS, arena, &error);

    if (json && policy_file_parse(json, arena, &policy, &error))
        apply(&policy, arena);
    arena_free(arena);
    return 0;
}
