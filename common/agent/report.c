/* What an agent tells its host, and takes back from it after a restart. */
#include "agent/internal.h"
#include "linalg/linalg.h"

static void report_links(const struct agent *agent, Dg__Progress *progress, struct arena *arena)
{
    progress->links = ARENA_NEW(arena, Dg__LinkReport *, agent->link_count);
    for (const struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        if (link->in_arc == GRAPH_NONE)
            continue;
        Dg__LinkReport *report = MESSAGE(arena, link_report);
        report->from = link->peer;
        report->expected = link->meter.expected;
        report->received = link->meter.received;
        report->round_trip_us = link->meter.round_trip_us;
        report->silent = link->silent || link->dead;
        progress->links[progress->n_links++] = report;
    }
}

Dg__Progress *agent_progress(const struct agent *agent, bool with_x, struct arena *arena)
{
    Dg__Progress *progress = MESSAGE(arena, progress);
    progress->rounds = agent->now.round;
    progress->seconds = agent->now.seconds;
    progress->residual = agent->now.reading.residual;
    progress->objective = agent->now.reading.objective;
    progress->epoch = agent->epoch.name;
    progress->epochs = agent->now.epoch;
    progress->generation = agent->view.message.generation;
    progress->shrinks = agent->view.message.shrinks;
    progress->bytes_sent = agent->now.bytes_sent;
    progress->datagrams_sent = agent->now.datagrams_sent;
    if (agent->epoch.inside != NULL) {
        const uint32_t nodes = agent->plan->graph->nodes;
        progress->absent = ARENA_NEW(arena, uint32_t, nodes - agent->epoch.members);
        for (uint32_t i = 0; i < nodes; i++)
            if (!agent->epoch.inside[i])
                progress->absent[progress->n_absent++] = i;
    }
    if (agent->stage == STAGE_FINISHED)
        progress->verdict = arena_clone(arena, &agent->verdict);
    if (with_x) {
        progress->n_x = agent->shape.size;
        progress->x = arena_copy(arena, agent->x, progress->n_x, sizeof(double));
    }
    report_links(agent, progress, arena);
    return progress;
}

Dg__Log *agent_log(const struct agent *agent, struct arena *arena)
{
    return history_export(&agent->history, agent->plan->message->n_reference > 0, arena);
}

Dg__Checkpoint *agent_checkpoint(const struct agent *agent, struct arena *arena)
{
    Dg__Checkpoint *checkpoint = MESSAGE(arena, checkpoint);
    checkpoint->progress = agent_progress(agent, true, arena);
    checkpoint->view = arena_clone(arena, &agent->view.message);
    checkpoint->log = agent_log(agent, arena);
    return checkpoint;
}

/* Nothing has been heard yet, so a link that was dead stays so until it shows otherwise. */
static void restore_links(struct agent *agent, const Dg__Progress *progress)
{
    const Dg__ViewEntry *own = view_entry(&agent->view, agent->self);
    for (struct link *link = agent->links; link < agent->links + agent->link_count; link++) {
        for (size_t k = 0; own != NULL && k < own->n_deaf_to; k++)
            link->dead |= own->deaf_to[k] == link->peer;
        for (size_t k = 0; k < progress->n_links; k++) {
            if (progress->links[k]->from == link->peer) {
                link->meter.expected = progress->links[k]->expected;
                link->meter.received = progress->links[k]->received;
            }
        }
    }
}

void report_restore(struct agent *agent, const Dg__Checkpoint *checkpoint)
{
    const Dg__Progress *progress = checkpoint->progress;
    if (checkpoint->view != NULL)
        view_merge(&agent->view, checkpoint->view);
    if (checkpoint->log != NULL)
        history_import(&agent->history, checkpoint->log);
    if (progress == NULL)
        return;
    if (progress->n_x == agent->shape.size && vector_is_finite(progress->x, progress->n_x))
        vector_copy(agent->x, progress->x, progress->n_x);
    restore_links(agent, progress);
    const bool finished =
        progress->verdict != NULL && progress->verdict->ending != DG__ENDING__ENDING_NONE;
    if (finished) {
        epoch_enter(agent, 0);
        agent_finish(agent, progress->verdict, 0);
    }
    agent->now = (struct record){
        .round = progress->rounds,
        .seconds = progress->seconds,
        .reading = {.objective = progress->objective, .residual = progress->residual},
        .bytes_sent = progress->bytes_sent,
        .datagrams_sent = progress->datagrams_sent,
        .epoch = progress->epochs,
    };
}
