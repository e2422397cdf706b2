/* Answers the requests that need a host's rows. These take as long as the data is large, so a
 * daemon calls them off its event loop. One thread uses a site at a time. */
#ifndef DIGING_SITE_SITE_H
#define DIGING_SITE_SITE_H

#include "base/arena.h"
#include "control.pb-c.h"
#include "data/dataset.h"
#include "data/table.h"
#include "plugin/instance.h"
#include "predict/test_data.h"

struct site;

/* Takes its own reference to the table. */
struct site *site_create(struct table *table);
void site_free(struct site *site);

/* The rows that `score` is answered from, in place of any before. Takes its own reference. */
void site_set_test_data(struct site *site, const struct test_data *test);

/* Takes its own references. Call it at most once, before the site is used. */
void site_set_plugins(struct site *site, const struct plugins *plugins);
const struct plugins *site_plugins(const struct site *site);

/* For `profile` and `evaluate`. Always fills in the reply, with a Fault if need be. */
void site_answer(struct site *site, const Dg__Request *request, Dg__Reply *reply,
                 struct arena *arena);

/* The rows encoded by `schema`, to be released. Fails if a fingerprint is given and differs. */
const struct dataset *site_dataset(struct site *site, const Dg__Schema *schema,
                                   uint64_t fingerprint, struct error *error);

void reply_fault(Dg__Reply *reply, Dg__FaultKind kind, const char *message, struct arena *arena);
void reply_error(Dg__Reply *reply, const struct error *error, struct arena *arena);
void reply_done(Dg__Reply *reply, struct arena *arena);

#endif
