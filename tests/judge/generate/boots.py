"""Draws changes to a sound ROM that may stop its boot, each with its harmless neighbours."""

from collections.abc import Callable

from generate import packages
from generate.dice import Dice
from generate.model import Rom
from generate.risks import configuration, libraries, overlays, permissions, required, shared_users

Change = Callable[[Dice, Rom], None]

# How often each is drawn.
WEIGHTS: dict[Change, int] = {
    required.required_content: 3, required.required_place: 2, required.overridden_component: 1,
    required.rivals: 3, required.user_types: 1, required.second_framework: 1,
    permissions.privileged_permissions: 3, permissions.privileged_oddity: 2,
    permissions.own_permissions: 2, permissions.car_service: 1, permissions.redefined_permission: 1,
    permissions.split_permission: 2,
    shared_users.shared_user: 3, shared_users.lineages: 2, shared_users.heirs: 1,
    configuration.singletons: 2, configuration.odd_entries: 2, configuration.damaged_configuration: 2,
    configuration.seinfo_policy: 1, configuration.odd_property: 1, configuration.strict_signature: 1,
    libraries.missing_library: 1, libraries.library_entry: 1, libraries.library_providers: 2,
    overlays.overlay_configuration: 2, overlays.overlay_in_shared_user: 1,
}
CHANGES = [change for change, weight in WEIGHTS.items() for _ in range(weight)]


def add_risks(d: Dice, rom: Rom) -> None:
    packages.add_crowd(d, rom, 3)
    for _ in range(d.mostly(1, 2, 3, share=0.5)):
        d.choose(CHANGES)(d, rom)
