/* Puts a finished table in place: the output files, and the cache's own copy. */
#pragma once

#include "rp/run/cache.h"
#include "rp/run/plan.h"

/* Finds an output that cannot be written before the long work starts. */
bool publish_check(const struct outputs *outputs, struct error *error);
/* Every file is written aside and synced before the first takes its place. */
bool publish_table(const struct outputs *outputs, const struct cache *cache, const struct table *table,
                   struct error *error);
/* After a failed run, so that monitoring sees it. */
void publish_metrics_alone(const struct outputs *outputs, const struct table *table);
