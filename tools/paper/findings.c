#include "paper/findings.h"

#include <inttypes.h>
#include <math.h>

#include "output/json.h"
#include "output/terminal.h"
#include "paper/curve.h"

void findings_print(const struct findings *findings, FILE *stream)
{
    const struct claims *claims = &findings->claims;
    for (const struct claim *claim = claims->items; claim < claims->items + claims->count;
         claim++) {
        if (claim == claims->items || claim[-1].experiment != claim->experiment)
            fprintf(stream, "%s\n\n", experiments[claim->experiment].title);
        fprintf(stream, "  %s: %s\n    Test:     %s\n    Measured: %s\n\n", claim_verdict(claim),
                claim->statement, claim->test, claim->measured);
    }
    fprintf(stream, "%zu of %zu claims reproduced with seed %" PRIu64 ".\n", claims->reproduced,
            claims->count, findings->study->seed);
}

static json_t *run_json(const struct study *study, const struct study_run *run)
{
    const double rounds = curve_rounds_to(&run->curve, STUDY_TARGET);
    return json_pack("{ss ss sf sI ss so so sf sf ss}", "experiment",
                     experiments[run->experiment].name, "algorithm",
                     contenders[run->contender].algorithm, "step", run->step, "rounds",
                     (json_int_t)run->rounds, "status", run->status, "rounds_to_target",
                     isnan(rounds) ? json_null() : json_integer((json_int_t)rounds), "residual",
                     output_number(run->curve.value[run->curve.count - 1]), "datagrams_per_round",
                     run->datagrams_per_round, "bytes_per_round", run->bytes_per_round, "command",
                     study_command(study, run, study->arena));
}

static json_t *claim_json(const struct claim *claim)
{
    return json_pack("{ss ss ss ss ss sb}", "experiment", experiments[claim->experiment].name,
                     "name", claim->name, "claim", claim->statement, "test", claim->test,
                     "measured", claim->measured, "reproduced", claim->reproduced);
}

json_t *findings_json(const struct findings *findings)
{
    const struct study *study = findings->study;
    json_t *runs = json_array(), *claims = json_array();
    for (size_t i = 0; i < study->run_count; i++)
        json_array_append_new(runs, run_json(study, &study->runs[i]));
    for (size_t i = 0; i < findings->claims.count; i++)
        json_array_append_new(claims, claim_json(&findings->claims.items[i]));
    /* A seed past the range of JSON's integers goes as text. */
    json_t *seed = study->seed <= INT64_MAX ? json_integer((json_int_t)study->seed)
                                            : json_sprintf("%" PRIu64, study->seed);
    return json_pack("{si ss so sf so sI so so}", "format", OUTPUT_FORMAT, "status", "completed",
                     "seed", seed, "target", STUDY_TARGET, "solution",
                     output_numbers(study->instance.solution, INSTANCE_FEATURES), "reproduced",
                     (json_int_t)findings->claims.reproduced, "claims", claims, "runs", runs);
}
