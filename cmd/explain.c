/* `explain`: the rules that an id, a log line or a whole log names, or all of them. */
#include <string.h>
#include <unistd.h>

#include "analyzers/gate/rule_search.h"
#include "cmd/commands.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"
#include "cmd/report/text/terminal.h"
#include "cmd/rule_pages.h"
#include "cmd/suggest.h"

enum {
    MOST_EXPLAINED = 4, /* more rules are only listed */
    LONGEST_LOG_LINE = 8192,
};

static void print_list(struct terminal *terminal, const struct rule_matches *rules)
{
    struct table table = {0};

    for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
        const struct rule_text *text = rule_text(rule);

        if (!rules->has[rule])
            continue;
        table_row(terminal, &table);
        table_cell(terminal, &table, STYLE_PLAIN, text->id);
        table_cell(terminal, &table, terminal_severity_style(text->severity),
                   severity_name(text->severity));
        table_cell(terminal, &table, STYLE_PLAIN, text->summary);
    }
    table_print(terminal, &table);
    terminal_blank(terminal);
    terminal_line(terminal, STYLE_PLAIN,
                  "romaudit explain RULE tells what Android does, and the fix.");
}

static void print_rule(struct terminal *terminal, const struct rule_text *rule)
{
    terminal_blank(terminal);
    terminal_paragraph(terminal, "", STYLE_BOLD,
                       arena_format(terminal->arena, "%s: %s", rule->id, rule->summary));
    terminal_blank(terminal);
    terminal_field(terminal, "Severity", STYLE_PLAIN, rule_pages_severity(terminal->arena, rule));
    terminal_field(terminal, "Releases", STYLE_PLAIN, rule->releases);
    terminal_field(terminal, "What happens", STYLE_PLAIN, rule->android);
    terminal_field(terminal, "Android logs", STYLE_PLAIN, text_or(rule->log, "nothing"));
    terminal_field(terminal, "Fix", STYLE_PLAIN, rule->fix);
}

static enum status print_json(struct run *run, const struct rule_matches *rules)
{
    json_t *document = run_new_document(run);
    json_t *list = document_add_array(document, "rules");

    for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
        const struct rule_text *text = rule_text(rule);

        if (!rules->has[rule])
            continue;
        json_array_append_new(list, json_pack("{ss ss ss? ss ss ss ss? ss}", "id", text->id,
                                              "severity", severity_name(text->severity),
                                              "exceptions", text->exceptions, "releases",
                                              text->releases, "summary", text->summary, "android",
                                              text->android, "log", text->log, "fix", text->fix));
    }
    return publish(run, document);
}

/* A line of any length, of which the start is kept. NULs are left out, so UTF-16 can be read. */
static bool read_line(FILE *in, char line[LONGEST_LOG_LINE])
{
    size_t length = 0;
    int byte = getc(in);

    for (; byte != EOF && byte != '\n'; byte = getc(in))
        if (byte && length + 1 < LONGEST_LOG_LINE)
            line[length++] = (char)byte;
    line[length] = 0;
    return byte != EOF || length > 0;
}

static bool search_log(struct run *run, struct rule_matches *rules)
{
    const struct rule_search *search = rule_search_new(run->arena);
    struct arena *scratch = arena_new();
    char line[LONGEST_LOG_LINE];

    while (read_line(stdin, line)) {
        rule_search_line(search, line, rules, scratch);
        arena_clear(scratch);
    }
    arena_free(scratch);
    if (ferror(stdin))
        run_complain("cannot read standard input");
    else if (rules->count == 0)
        run_complain("no line of standard input is one that a rule knows");
    return !ferror(stdin) && rules->count > 0;
}

static const char *hint_for(const char *words, struct arena *arena)
{
    if (suggest_is_package_name(words))
        return arena_format(arena, "; for one app, run romaudit show %s INPUT", words);
    if (access(words, R_OK) == 0)
        return arena_format(arena, "; to search a log, run romaudit explain - <%s", words);
    return suggest_rule(arena, words);
}

static bool choose_rules(struct run *run, struct rule_matches *rules)
{
    const char *words = text_join(run->arena, &run->options.operands, " ");
    enum rule named = RULE_COUNT;

    if (text_equal(words, "-"))
        return search_log(run, rules);
    if (run->options.operands.count == 0 || rule_named(words, &named)) {
        for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
            rules->has[rule] = run->options.operands.count == 0 || rule == named;
            rules->count += rules->has[rule];
        }
        return true;
    }
    rule_search_words(rule_search_new(run->arena), words, rules, run->arena);
    if (rules->count == 0)
        run_complain("there is no rule \"%s\", and no rule has such a log line%s (romaudit explain "
                     "lists the rules)",
                     words, hint_for(words, run->arena));
    return rules->count > 0;
}

enum status command_explain(struct run *run)
{
    struct terminal terminal = terminal_for(stdout, &run->options, run->arena);
    struct rule_matches rules = {0};

    if (!choose_rules(run, &rules))
        return STATUS_TROUBLE;
    if (run->options.format == OUTPUT_JSON)
        return print_json(run, &rules);
    if (run->options.format == OUTPUT_MAN)
        rule_pages_manual(run->arena, &rules);
    else if (run->options.format == OUTPUT_MARKDOWN)
        rule_pages_markdown(run->arena, &rules);
    else if (rules.count > MOST_EXPLAINED)
        print_list(&terminal, &rules);
    else
        for (enum rule rule = 0; rule < RULE_COUNT; rule++)
            if (rules.has[rule])
                print_rule(&terminal, rule_text(rule));
    return STATUS_PASSED;
}
