#include "analyzers/android/intents.h"

#include "analyzers/android/intent_data.h"
#include "analyzers/android/system_config.h"
#include "analyzers/android/user_install.h"

static bool names(const struct element *filter, const char *tag, const char *name)
{
    for (const struct element *child = filter->first_child; child; child = child->next)
        if (text_equal(child->name, tag) &&
            text_equal(values_inline_string(child, ATTR_NAME), name))
            return true;
    return false;
}

static enum answer matches_filter(const struct package *package, const struct element *filter,
                                  const struct intent *intent)
{
    if (!text_equal(filter->name, "intent-filter") || !names(filter, "action", intent->action) ||
        (intent->category && !names(filter, "category", intent->category)))
        return ANSWER_NO;
    return answer_and(platform_keeps_element(package->scope.platform, filter).answer,
                      intent_data_matches(package, filter, intent));
}

/* ScanPackageUtils.configurePackageComponents. The order in which files are read is not defined. */
enum answer intents_is_enabled(const struct package *package, const struct component *component)
{
    const char *class_name = package_class_name(package, component->name);
    bool may_be[] = {[ANSWER_NO] = false, [ANSWER_YES] = false};
    const struct config_file *settled = NULL; /* in one file, the last entry counts */
    const config_entry_list overrides =
        system_config_of_package(package->scope.platform, LIST_COMPONENT_OVERRIDES, package->name);

    if (user_install_is_uninstalled(package->scope.platform, package->name))
        return ANSWER_NO;
    for (size_t i = overrides.count; i-- > 0;) {
        const struct config_item *item = overrides.items[i]->item;
        const enum answer taken = overrides.items[i]->taken.answer;

        if (overrides.items[i]->file == settled ||
            !text_equal(item->name[0] == '.' ? package_class_name(package, item->name) : item->name,
                        class_name))
            continue;
        may_be[answer_of(item->kind == CONFIG_COMPONENT_ON)] |= taken != ANSWER_NO;
        if (taken == ANSWER_YES)
            settled = overrides.items[i]->file;
    }
    may_be[ANSWER_NO] |= !settled && component->enabled != ANSWER_YES;
    may_be[ANSWER_YES] |= !settled && component->enabled != ANSWER_NO;
    return answer_and(package->enabled, may_be[ANSWER_NO] && may_be[ANSWER_YES]
                                            ? ANSWER_UNKNOWN
                                            : answer_of(may_be[ANSWER_YES]));
}

/* The priority is that of the first filter that certainly matches. */
static enum answer matches_component(const struct boot_package *package,
                                     const struct component *component, const struct intent *intent,
                                     int32_t *priority)
{
    const struct package *parsed = package->package;
    enum answer best = ANSWER_NO;

    for (const struct element *filter = component->element->first_child;
         filter && best != ANSWER_YES; filter = filter->next) {
        const enum answer answer = matches_filter(parsed, filter, intent);

        if (answer == ANSWER_NO)
            continue;
        best = answer;
        *priority = values_integer(&parsed->scope, filter, ATTR_PRIORITY, 0);
    }
    /* ComponentResolver.adjustPriority */
    if (!package->privileged && *priority > 0)
        *priority = 0;
    if (best == ANSWER_NO || intent->matches_disabled)
        return best;
    return answer_and(best, intents_is_enabled(parsed, component));
}

static void query_package(const struct boot_package *package, const struct intent *intent,
                          intent_match_list *matches)
{
    const struct package *parsed = package->package;
    struct arena *arena = parsed->scope.platform->arena;
    struct map *seen = NULL;

    if (user_install_is_uninstalled(parsed->scope.platform, parsed->name))
        return;
    for (size_t i = 0; i < parsed->components.count; i++) {
        const struct component *component = &parsed->components.items[i];
        const enum component_kind kind =
            component->kind == COMPONENT_ALIAS ? COMPONENT_ACTIVITY : component->kind;
        struct intent_match match = {.package = package};
        const enum answer answer =
            kind == intent->kind ? matches_component(package, component, intent, &match.priority)
                                 : ANSWER_NO;

        if (answer == ANSWER_NO)
            continue;
        match.class_name = package_class_name(parsed, component->name);
        seen = seen ? seen : map_new(arena);
        if (map_get(seen, match.class_name))
            continue;
        map_put(seen, match.class_name, component);
        match.doubt = verdict_doubt(boot_loads(package));
        if (!match.doubt && (answer == ANSWER_UNKNOWN || component->doubt))
            match.doubt = arena_format(arena, "it is not known whether %s takes %s",
                                       match.class_name, intent->action);
        LIST_PUSH(arena, matches, match);
    }
}

intent_match_list intents_query(const struct boot *boot, const struct intent *intent)
{
    intent_match_list matches = {0};

    for (size_t i = 0; i < boot->scan_order.count; i++)
        if (boot_may_load(boot->scan_order.items[i]))
            query_package(boot->scan_order.items[i], intent, &matches);
    return matches;
}
