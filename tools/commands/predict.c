#include <string.h>
#include <sys/stat.h>

#include "commands/commands.h"
#include "output/collected.h"
#include "output/draft.h"
#include "output/json.h"
#include "output/scores.h"
#include "output/terminal.h"
#include "predict/forecast.h"
#include "predict/saved.h"

_Static_assert(BASE_ZERO == 1 && BASE_ONE == 2, "--index-base lists its words in this order");

static void warn_of_status(const struct saved_model *saved, struct notes *warnings)
{
    if (strcmp(saved->status, "partial") == 0)
        notes_add(warnings,
                  "%s: the run ended as 'partial', so the model leaves out some agents' "
                  "rows",
                  saved->path);
    else if (strcmp(saved->status, "converged") != 0)
        notes_add(warnings,
                  "%s: the run ended as '%s', not 'converged', so these predictions may be far "
                  "from those of the solution",
                  saved->path, saved->status);
}

static bool is_same_file(const char *a, const char *b)
{
    struct stat left, right;
    return stat(a, &left) == 0 && stat(b, &right) == 0 && left.st_dev == right.st_dev &&
           left.st_ino == right.st_ino;
}

static bool check_out(const char *out, const char *result, const char *data, struct error *error)
{
    struct stat info;
    if (out == NULL || stat(out, &info) != 0)
        return true;
    if (!S_ISREG(info.st_mode))
        return error_input(error,
                           "--out %s: is not a regular file; name one, or leave --out out "
                           "for standard output",
                           out);
    return !(is_same_file(out, result) || is_same_file(out, data)) ||
           error_input(error, "--out %s: would overwrite an input; name another file", out);
}

static bool save(const struct forecast *forecast, const char *path, struct error *error)
{
    struct output_draft draft;
    if (!output_draft_open(&draft, path, error))
        return false;
    forecast_write_csv(forecast, draft.stream);
    return output_draft_commit(&draft, error);
}

static bool present(const struct invocation *call, const struct saved_model *saved,
                    const struct forecast *forecast, const struct notes *warnings)
{
    const char *out = call->arguments.out;
    if (out != NULL && !save(forecast, out, call->error))
        return false;
    if (call->arguments.json) {
        json_t *object = json_pack(
            "{si so so so sI so so}", "format", OUTPUT_FORMAT, "run", output_text(saved->run),
            "status", output_text(saved->status), "loss", output_text(saved->loss), "rows",
            (json_int_t)table_rows(forecast->table), "scores", scores_json(forecast->scores),
            "warnings", output_texts(warnings->lines, warnings->count));
        forecast_put_json(forecast, object);
        output_json_print(object);
    } else if (out == NULL) {
        forecast_write_csv(forecast, stdout);
    }
    fflush(stdout); /* so that a terminal shows what follows last */
    for (size_t i = 0; i < warnings->count; i++)
        terminal_warn(warnings->lines[i]);
    if (!call->arguments.json)
        scores_print(forecast->scores, "Scores", out != NULL ? stdout : stderr);
    return true;
}

int command_predict(const struct invocation *call)
{
    const struct arguments *arguments = &call->arguments;
    const char *path = arguments->operands[1];
    struct saved_model saved;
    if (!saved_model_load(&saved, arguments->operands[0], call->arena, call->error) ||
        !check_out(arguments->out, saved.path, path, call->error))
        return EXIT_SEE_ERROR;
    struct read_options options = arguments->read;
    options.for_prediction = true;
    if (options.format == READ_ANY_FORMAT &&
        saved.model.schema->layout != DG__LAYOUT__LAYOUT_LIBSVM &&
        saved.model.schema->n_features == 1)
        options.format = READ_DELIMITED; /* a lone column of numbers also looks like LIBSVM */
    struct table *table = table_load(path, &options, call->error);
    if (table == NULL)
        return EXIT_SEE_ERROR;
    struct notes warnings = {.arena = call->arena};
    warn_of_status(&saved, &warnings);
    if (table_rows(table) == 0)
        notes_add(&warnings, "%s: has no rows", path);
    struct forecast forecast;
    const bool ok = forecast_make(&forecast, &saved.model, table,
                                  (enum index_base)arguments->index_base, &warnings, call->error) &&
                    present(call, &saved, &forecast, &warnings);
    forecast_free(&forecast);
    table_release(table);
    return ok ? 0 : EXIT_SEE_ERROR;
}
