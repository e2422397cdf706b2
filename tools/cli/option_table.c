#include "cli/option_table.h"

#include <math.h>

#include "graph/topology.h"
#include "local/shape.h"

#define AT(field) offsetof(struct arguments, field)

/* clang-format off */
#define NO_RANGE {0, 0, false, false}
#define BETWEEN(least, most) {(least), (most), false, false}
#define ABOVE_ZERO {0, INFINITY, true, false}

const struct option_entry option_table[] = {
    {"config", "FILE", OPTIONS_CONFIG, OPTION_TEXT, AT(config),
     "The cluster's configuration", NO_RANGE},
    {"detach", NULL, OPTIONS_DETACH, OPTION_FLAG, AT(detach),
     "Print the run's name once it has started, and leave it going", NO_RANGE},
    {"wait", NULL, OPTIONS_WAIT, OPTION_FLAG, AT(wait),
     "Wait for a run that is still going", NO_RANGE},
    {"watch", NULL, OPTIONS_WATCH, OPTION_FLAG, AT(watch),
     "Show the figures live until Ctrl-C; with --json, one object a line", NO_RANGE},
    {"every", "SECONDS", OPTIONS_WATCH, OPTION_NUMBER, AT(every_s),
     "How often --watch reads them (default 1)", BETWEEN(0.1, 3600)},

    {"agents", "N", OPTIONS_SHAPE, OPTION_WHOLE, AT(agents),
     "Cut one file into N blocks (default 4); several files make one agent each",
     BETWEEN(1, SHAPE_MAX_SIMULATED)},
    {"topology", "NAME", OPTIONS_SHAPE, OPTION_TEXT, AT(topology),
     TOPOLOGY_NAMES ", or an edge-list file (default ring)", NO_RANGE},
    {"read", "KEY=VALUE", OPTIONS_SHAPE | OPTIONS_READ, OPTION_READ, AT(read),
     "How to read the files, where detection is not enough: format, delimiter, decimal, header, "
     "skip_lines, encoding, text_columns or match_case; may be repeated", NO_RANGE},
    {"hosts", "A,B,...", OPTIONS_INIT, OPTION_TEXT, AT(hosts),
     "Real hosts instead of files, each as [NAME=]ADDRESS[:PORT] (default port 7400)", NO_RANGE},
    {"data", "PATH", OPTIONS_INIT, OPTION_TEXT, AT(data),
     "With --hosts: where each host keeps its rows (default /srv/diging/data.csv)", NO_RANGE},
    {"base-port", "P", OPTIONS_INIT, OPTION_WHOLE, AT(base_port),
     "The first node's port; the others follow it (default 7401)", BETWEEN(1, UINT16_MAX)},
    {"compose", NULL, OPTIONS_INIT, OPTION_FLAG, AT(compose),
     "Write a Docker Compose testbed, with a container for each agent", NO_RANGE},
    {"node", "NAME", OPTIONS_NODE, OPTION_TEXT, AT(node),
     "Ask only this agent, and probe no links, as a health check does", NO_RANGE},

    {"target", "COLUMN", OPTIONS_RUN, OPTION_TEXT, AT(run.selection.target),
     "The column to predict, by name or by position from 1 (default: the last)", NO_RANGE},
    {"features", "A,B,...", OPTIONS_RUN, OPTION_TEXT, AT(run.selection.features),
     "The columns to predict it from (default: all the others)", NO_RANGE},
    {"exclude", "A,B,...", OPTIONS_RUN, OPTION_TEXT, AT(run.selection.exclude),
     "Columns to leave out", NO_RANGE},
    {"positive", "V,W,...", OPTIONS_RUN, OPTION_TEXT, AT(run.selection.positive),
     "The labels of the positive class (default: the greater of two)", NO_RANGE},
    {"weights", "COLUMN", OPTIONS_RUN, OPTION_TEXT, AT(run.selection.weights),
     "A column of row weights; the objective is then the weighted mean loss", NO_RANGE},
    {"missing", "drop|mean", OPTIONS_RUN, OPTION_CHOICE, AT(run.selection.missing),
     "What to do about missing values (default: drop those rows with a warning, unless an agent "
     "would lose over half of its own)", NO_RANGE},

    {"loss", "NAME", OPTIONS_RUN, OPTION_TEXT, AT(run.loss),
     "squares, huber, logistic, softmax, poisson or squared-hinge (default: logistic for a two-valued target, else squares)",
     NO_RANGE},
    {"plugin", "NAME", OPTIONS_RUN, OPTION_TEXT, AT(run.plugin),
     "Minimise the hosts' plug-in of this name instead of a loss; for local and simulate, the path "
     "of its shared object", NO_RANGE},
    {"plugin-argument", "TEXT", OPTIONS_PLUGIN, OPTION_TEXT, AT(plugin_argument),
     "The argument that the plug-in opens with", NO_RANGE},
    {"at", "POINT", OPTIONS_CHECK_PLUGIN, OPTION_MODEL, AT(run.start),
     "Check at and around this point: numbers between commas, a file of them, or a result.json "
     "(default 0)", NO_RANGE},
    {"l2", "X", OPTIONS_RUN, OPTION_NUMBER, AT(run.l2),
     "The ridge penalty (default: 0 for regression, 1/rows for classification)",
     BETWEEN(0, INFINITY)},
    {"l1", "X", OPTIONS_RUN, OPTION_NUMBER, AT(run.l1),
     "The lasso penalty; with --l2, the elastic net (default 0)", BETWEEN(0, INFINITY)},
    {"non-negative", NULL, OPTIONS_RUN, OPTION_FLAG, AT(run.non_negative),
     "Keep every weight at 0 or above", NO_RANGE},
    {"lower", "BOUNDS", OPTIONS_RUN, OPTION_TEXT, AT(run.lower),
     "The least weights: X for all, X,Y,... for each feature, or NAME=X,...", NO_RANGE},
    {"upper", "BOUNDS", OPTIONS_RUN, OPTION_TEXT, AT(run.upper),
     "The greatest weights, in the same forms", NO_RANGE},
    {"huber-delta", "X", OPTIONS_RUN, OPTION_NUMBER, AT(run.huber_delta),
     "The residual at which the Huber loss turns linear (default 1)", ABOVE_ZERO},
    {"no-intercept", NULL, OPTIONS_RUN, OPTION_FLAG, AT(run.no_intercept),
     "Fit no intercept", NO_RANGE},

    {"algorithm", "NAME", OPTIONS_RUN, OPTION_TEXT, AT(run.algorithm),
     "auto, diging, diging-atc, aug-dgm, push-diging, extra, dextra, dgd or gradient-push "
     "(default auto, which needs no tuning)", NO_RANGE},
    {"step", "X", OPTIONS_RUN, OPTION_STEP, AT(run),
     "A fixed step; `theory` for the paper's bound; for aug-dgm also X,Y,... with one for each "
     "agent (default: chosen from the data and the graph)", NO_RANGE},
    {"mixing", "NAME", OPTIONS_RUN, OPTION_TEXT, AT(run.mixing),
     "metropolis, lazy-metropolis or fastest (default metropolis)", NO_RANGE},
    {"link-probability", "Q", OPTIONS_RUN, OPTION_NUMBER, AT(run.link_probability),
     "Each link is active in a round with probability Q, drawn from --seed (default 1)",
     {0, 1, true, false}},
    {"schedule", "FILE", OPTIONS_RUN, OPTION_TEXT, AT(run.schedule),
     "The links that are active in each round of a repeating period", NO_RANGE},
    {"lockstep", NULL, OPTIONS_RUN, OPTION_FLAG, AT(run.lockstep),
     "Resend until each round's messages arrive, so that loss changes only the time", NO_RANGE},
    {"start", "MODEL", OPTIONS_RUN, OPTION_MODEL, AT(run.start),
     "Start here: the weights and then the intercept between commas, a file of them, or a "
     "result.json (default 0)", NO_RANGE},
    {"reference", "MODEL", OPTIONS_RUN, OPTION_MODEL, AT(run.reference),
     "A known solution, in the same forms; the log then holds the distance from it", NO_RANGE},
    {"tol", "X", OPTIONS_RUN, OPTION_NUMBER, AT(run.tolerance),
     "Stop at this estimated relative error (default 1e-7)",
     {0, 1, true, true}},
    {"max-rounds", "N", OPTIONS_RUN, OPTION_WHOLE, AT(run.max_rounds),
     "Give up after N rounds (default 100000)", BETWEEN(1, 1e12)},
    {"rounds", "N", OPTIONS_RUN, OPTION_WHOLE, AT(rounds),
     "Run exactly N rounds, with no stopping test", BETWEEN(1, 1e12)},
    {"interval", "MS", OPTIONS_RUN, OPTION_NUMBER, AT(run.interval_ms),
     "The least time between rounds (default 0)", BETWEEN(0, 3600e3)},
    {"give-up", "SECONDS", OPTIONS_RUN, OPTION_NUMBER, AT(run.give_up_s),
     "How long to wait for a lost agent before finishing without it (default 30)",
     {0, 1e6, true, false}},
    {"drop", "Q", OPTIONS_RUN, OPTION_NUMBER, AT(run.drop),
     "For testbeds: discard each received gossip datagram with probability Q (default 0)",
     {0, 1, false, true}},
    {"seed", "S", OPTIONS_RUN | OPTIONS_SHAPE | OPTIONS_SEED, OPTION_WHOLE, AT(run.seed),
     "Seeds whatever is random, such as the random topology (default 1)", BETWEEN(0, INFINITY)},

    {"packet-loss", "Q", OPTIONS_WEATHER, OPTION_NUMBER, AT(weather.loss),
     "The share of datagrams that the virtual network loses (default 0)", {0, 1, false, true}},
    {"burst", "N", OPTIONS_WEATHER, OPTION_NUMBER, AT(weather.burst),
     "The mean length of a run of losses on a link (default 1: independent losses)",
     BETWEEN(1, 1e6)},
    {"delay", "MS", OPTIONS_WEATHER, OPTION_NUMBER, AT(weather.delay_ms),
     "Each datagram's time in flight (default 1)", BETWEEN(0, 60e3)},
    {"jitter", "MS", OPTIONS_WEATHER, OPTION_NUMBER, AT(weather.jitter_ms),
     "A random extra delay of up to this, which reorders datagrams (default 0)", BETWEEN(0, 60e3)},
    {"duplicate", "Q", OPTIONS_WEATHER, OPTION_NUMBER, AT(weather.duplication),
     "The share of datagrams that arrive twice (default 0)", BETWEEN(0, 1)},

    {"out", "DIR", OPTIONS_OUT, OPTION_TEXT, AT(out),
     "Where the run's files go (default diging-runs/RUN)", NO_RANGE},
    {"out", "FILE", OPTIONS_REPORT, OPTION_TEXT, AT(out),
     "Where the page goes (default: DIR/report.html, or comparison.html for several runs)",
     NO_RANGE},
    {"test-data", "FILE", OPTIONS_TEST_DATA, OPTION_TEXT, AT(test_data),
     "Held-out rows, on which the model is scored", NO_RANGE},
    {"out", "FILE", OPTIONS_PREDICT, OPTION_TEXT, AT(out),
     "Where the predictions go, as CSV (default: standard output)", NO_RANGE},
    {"index-base", "0|1", OPTIONS_PREDICT, OPTION_CHOICE, AT(index_base),
     "Where a LIBSVM file's indices start, if that is in doubt", NO_RANGE},
    {"json", NULL, OPTIONS_COMMON, OPTION_FLAG, AT(json),
     "Print one JSON object on standard output", NO_RANGE},
    {"help", NULL, OPTIONS_COMMON, OPTION_FLAG, AT(help),
     "Show this help", NO_RANGE},
    {"version", NULL, OPTIONS_COMMON, OPTION_FLAG, AT(version),
     "Show the version", NO_RANGE},
    {0},
};
/* clang-format on */

_Static_assert(DG__MISSING_RULE__MISSING_DROP == 1 && DG__MISSING_RULE__MISSING_MEAN == 2,
               "--missing lists its words in the order of the enum");

struct arguments option_table_defaults(void)
{
    return (struct arguments){.topology = "ring",
                              .base_port = 7401,
                              .weather = {.burst = 1, .delay_ms = 1},
                              .run = run_options_default()};
}
