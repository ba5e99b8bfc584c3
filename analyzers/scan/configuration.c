/* Findings about the ROM's properties and configuration files. */
#include <inttypes.h>

#include "analyzers/android/system_config.h"
#include "analyzers/scan/checks.h"

static void report_cache(const struct cache *cache, struct findings *findings)
{
    if (!cache->enabled) {
        findings_add(findings, RULE_CACHE_DISABLED, NULL, cache->disabled_by.file,
                     "There is no package cache, because %s.", cache->disabled_reason);
    } else if (cache->pinned) {
        findings_add(findings, RULE_CACHE_FINGERPRINT_PINNED, NULL, cache->fingerprint.file,
                     "The fingerprint %s does not describe this build: %s. If the next build keeps "
                     "it, upgraded devices keep this build's manifests.",
                     cache->fingerprint.value, cache->pinned)
            ->fix = cache->scheme == CACHE_PARTITIONS
                        ? "Let at least one partition's fingerprint change with every build."
                        : "Let ro.build.fingerprint change with every build.";
    } else if (cache->upgrade_unknown) {
        findings_not_checked(
            findings, RULE_CACHE_FINGERPRINT_PINNED, NULL,
            arena_format(findings->arena, "the fingerprint depends on %s", cache->upgrade_unknown));
    }
}

static const char *at_line(struct arena *arena, uint32_t line)
{
    return line ? arena_format(arena, "Line %" PRIu32, line) : "The whole file";
}

static void report_property(struct findings *findings, enum rule rule,
                            const struct property_loss *loss)
{
    struct finding *finding = findings_add(findings, rule, NULL, loss->file, "%s: %s.",
                                           at_line(findings->arena, loss->line), loss->reason);

    finding->line = loss->line;
    finding->fix = arena_format(findings->arena, "%s.", loss->fix);
}

static void report_config_loss(struct findings *findings, const struct config_file *file,
                               bool stops_boot)
{
    struct arena *arena = findings->arena;
    const uint32_t line = file->content.loss_line;
    struct finding *finding = NULL;

    if (stops_boot) {
        finding = findings_add(findings, RULE_CONFIG_LOST, NULL, file->path,
                               "%s makes the device boot-loop: %s.", at_line(arena, line),
                               file->content.loss);
        finding->severity = SEVERITY_FATAL;
    } else {
        finding = findings_add(findings, RULE_CONFIG_LOST, NULL, file->path, "%s is lost: %s.",
                               line ? arena_format(arena, "Everything from line %" PRIu32, line)
                                    : "The whole file",
                               file->content.loss);
    }
    finding->line = line;
}

static void report_config_file(const struct platform *platform, struct findings *findings,
                               const struct config_file *file)
{
    const enum answer is_read = system_config_reads(platform, file).answer;

    /* Vendors keep formats of their own beside the standard files. */
    if (file->is_vendor_added || is_read == ANSWER_NO)
        return;
    if (file->content.loss)
        report_config_loss(findings, file, file->content.stops_boot && is_read == ANSWER_YES);
    else if (file->content.doubt)
        findings_not_checked(
            findings, RULE_CONFIG_LOST, NULL,
            arena_format(findings->arena, "%s: %s", file->path, file->content.doubt));
}

void check_configuration(const struct boot *boot, struct findings *findings)
{
    const struct platform *platform = boot->platform;
    const property_loss_list *losses = properties_losses(platform->properties);
    const struct property_loss *fatal = properties_abort(platform->properties);

    report_cache(boot->cache, findings);
    for (size_t i = 0; i < losses->count; i++)
        report_property(findings, RULE_PROPERTY_LOST, &losses->items[i]);
    if (fatal)
        report_property(findings, RULE_PROPERTY_FILE_FATAL, fatal);
    for (size_t i = 0; i < platform->rom->config_files.count; i++)
        report_config_file(platform, findings, &platform->rom->config_files.items[i]);
}
