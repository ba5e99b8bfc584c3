/* `packages`: the table of packages, with filters. It is no gate. */
#include "cmd/add_ons.h"
#include "cmd/build.h"
#include "cmd/commands.h"
#include "cmd/digest_text.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/saved_report.h"

enum {
    FEWEST_DIGITS = 4,
};

struct filter {
    const struct options *options;
    const char *digest;           /* the start of a certificate's SHA-256, or NULL */
    string_list platform_signers; /* empty unless they are asked for */
    struct arena *arena;
};

static bool has_signer(const struct filter *filter, const struct snapshot_package *package)
{
    const string_list signers = snapshot_signers(package, filter->arena);
    const string_list *platform = &filter->platform_signers;

    if (platform->count)
        return text_equal(text_join(filter->arena, &signers, " "),
                          text_join(filter->arena, platform, " "));
    for (size_t i = 0; filter->digest && i < signers.count; i++)
        if (text_starts_with(signers.items[i], filter->digest))
            return true;
    return !filter->digest;
}

static enum answer passes(const struct filter *filter, const struct snapshot_package *package)
{
    if ((filter->options->only_privileged && !package->privileged) || !has_signer(filter, package))
        return ANSWER_NO;
    return filter->options->only_persistent ? package->persistent.answer : ANSWER_YES;
}

static enum status list_packages(struct run *run, const struct filter *filter, struct build *build)
{
    bool *wanted = ARENA_ARRAY(run->arena, bool, build->snapshot.packages.count + 1);
    string_list undecided = {0};

    for (size_t i = 0; i < build->snapshot.packages.count; i++) {
        const struct snapshot_package *package = &build->snapshot.packages.items[i];
        const enum answer answer = passes(filter, package);

        wanted[i] = answer == ANSWER_YES;
        if (answer == ANSWER_UNKNOWN)
            LIST_PUSH(run->arena, &undecided, text_or(package->name, package->path));
    }
    string_list_sort_unique(&undecided);
    add_ons_report(run, build->document, &build->snapshot);
    add_ons_tell_gaps(run);
    saved_report_drop_gate(build->document);
    document_keep_packages(build->document, wanted);
    document_set_texts(build->document, "undecided", &undecided);
    return publish(run, build->document);
}

enum status command_packages(struct run *run)
{
    const char *signer = run->options.signer;
    const bool wants_platform = text_equal(signer, "platform");
    struct filter filter = {.options = &run->options, .arena = run->arena};
    struct build build;

    if (signer && !wants_platform) {
        filter.digest = digest_text_read(run->arena, signer, FEWEST_DIGITS);
        if (!filter.digest)
            return run_complain("--signer takes platform, or at least %d digits of a certificate's "
                                "SHA-256, not \"%s\"",
                                FEWEST_DIGITS, signer);
    }
    if (!build_read(run, &run->options.operands, &build))
        return STATUS_TROUBLE;
    if (wants_platform)
        filter.platform_signers = snapshot_platform_signers(&build.snapshot, run->arena);
    if (wants_platform && filter.platform_signers.count == 0)
        return run_report_faults(
            run, run_complain("%s: the platform key is not known without a signed "
                              "framework-res.apk; give --signer its certificate's SHA-256",
                              build.name));
    return list_packages(run, &filter, &build);
}
