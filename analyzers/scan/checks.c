#include "analyzers/scan/checks.h"

void check_rom(const struct audit *audit, struct findings *findings)
{
    const struct boot *boot = audit->boot;
    const struct grants *grants = grants_collect(boot);

    findings_ran(findings, TOPIC_SCAN);
    check_inputs(boot, findings);
    check_loading(boot, findings);
    check_apexes(boot, findings);
    check_verified_boot(boot, findings);
    check_public_avb_keys(boot, findings);
    check_persistence(boot, findings);
    check_configuration(boot, findings);
    check_overlays(boot, findings);
    check_boot_stoppers(boot, findings);
    check_allowlists(boot, grants, findings);
    check_permission_setup(boot, grants, findings);
    check_required_packages(boot, grants, findings);
    check_components(boot, grants, findings);
    check_release_safety(boot, findings);
    check_libraries(boot, findings);
    check_start(boot, audit->start, findings);
}
