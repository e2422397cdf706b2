/* Compares a plug-in's derivatives with central differences at several points. */
#include "base/random.h"
#include "commands/commands.h"
#include "linalg/linalg.h"
#include "output/json.h"
#include "output/terminal.h"
#include "plugin/differences.h"

enum {
    POINTS = 10
};

struct finding {
    const char *what;
    bool checked;
    struct mismatch worst;
    double *x;
};

static void keep_worse(struct finding *finding, const struct mismatch *found, double *x)
{
    if (finding->x == NULL || found->excess > finding->worst.excess) {
        finding->worst = *found;
        finding->x = x;
    }
}

/* The centre itself, and then points at 0.01, 0.1 and 1 times its size from it. */
static double *choose_point(const struct numbers *centre, size_t size, int number,
                            struct random *random, struct arena *arena)
{
    double *x = ARENA_NEW(arena, double, size);
    vector_copy(x, centre->values, centre->count > 0 ? size : 0);
    for (size_t j = 0; number > 0 && j < size; j++)
        x[j] += pow(0.1, number % 3) * fmax(fabs(x[j]), 1) * (2 * random_fraction(random) - 1);
    return x;
}

static bool examine(const struct invocation *call, struct plugin *plugin, struct finding *gradient,
                    struct finding *hessian)
{
    const struct numbers *centre = &call->arguments.run.start;
    const size_t size = plugin->dimension;
    if (centre->count != 0 && centre->count != size &&
        (centre->count != size + 1 || centre->values[size] != 0))
        return error_input(call->error,
                           "--at: %zu numbers do not fit plug-in %s; give its %zu unknowns",
                           centre->count, plugin->name, size);
    struct random random = {call->arguments.run.seed};
    for (int number = 0; number < POINTS; number++) {
        double *x = choose_point(centre, size, number, &random, call->arena);
        struct mismatch found;
        if (!differences_check_gradient(plugin, x, &found, call->error))
            return false;
        keep_worse(gradient, &found, x);
        if (hessian->checked && !differences_check_hessian(plugin, x, &found, call->error))
            return false;
        keep_worse(hessian, &found, x);
    }
    return true;
}

static bool is_wrong(const struct finding *finding)
{
    return finding->checked && finding->worst.excess > 1;
}

static json_t *finding_json(const struct finding *finding, const char *entry, size_t size)
{
    if (!finding->checked)
        return json_null();
    return json_pack("{sb so so so so}", "agrees", !is_wrong(finding), "entry", output_text(entry),
                     "given", output_number(finding->worst.given), "measured",
                     output_number(finding->worst.measured), "x", output_numbers(finding->x, size));
}

static void print_finding(const struct finding *finding, const char *entry)
{
    if (!finding->checked)
        terminal_line(stdout, "%s: none given, so runs use differences", finding->what);
    else
        terminal_line(stdout, "%s: %s; at worst, in %s, it gives %.9g and differences give %.9g",
                      finding->what, is_wrong(finding) ? "WRONG" : "agrees", entry,
                      finding->worst.given, finding->worst.measured);
}

static int report(const struct invocation *call, const struct plugin *plugin,
                  const struct finding *gradient, const struct finding *hessian)
{
    const size_t size = plugin->dimension;
    const bool wrong = is_wrong(gradient) || is_wrong(hessian);
    const char *unknown = plugin->unknowns[gradient->worst.row];
    const char *pair = arena_printf(call->arena, "(%s, %s)", plugin->unknowns[hessian->worst.row],
                                    plugin->unknowns[hessian->worst.column]);
    if (call->arguments.json) {
        output_json_print(json_pack(
            "{si ss so so si so so}", "format", OUTPUT_FORMAT, "status",
            wrong ? "failed" : "passed", "plugin", output_text(plugin->name), "unknowns",
            output_texts(plugin->unknowns, size), "points", POINTS, "gradient",
            finding_json(gradient, unknown, size), "hessian", finding_json(hessian, pair, size)));
    } else {
        terminal_line(stdout, "Plug-in %s: %zu unknown%s, checked at %d points", plugin->name, size,
                      size == 1 ? "" : "s", POINTS);
        print_finding(gradient, unknown);
        print_finding(hessian, pair);
    }
    return wrong ? ERROR_FAILED : 0;
}

int command_check_plugin(const struct invocation *call)
{
    const struct arguments *arguments = &call->arguments;
    const struct plugin_source source = {
        .name = shape_plugin_name(arguments->operands[0], call->arena),
        .path = arguments->operands[0],
        .argument = arguments->plugin_argument,
        .data = arguments->operand_count > 1 ? arguments->operands[1] : NULL,
    };
    struct plugin *plugin = plugin_open(&source, "node0", call->error);
    if (plugin == NULL)
        return EXIT_SEE_ERROR;
    struct finding gradient = {.what = "Gradient", .checked = true};
    struct finding hessian = {.what = "Hessian", .checked = plugin->table.hessian != NULL};
    const int code = examine(call, plugin, &gradient, &hessian)
                         ? report(call, plugin, &gradient, &hessian)
                         : EXIT_SEE_ERROR;
    plugin_release(plugin);
    return code;
}
