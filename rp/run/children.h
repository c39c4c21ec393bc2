/* Starts the fetcher and the validator, each in a process of its own, and takes the validator's table. */
#pragma once

#include "rp/run/cache.h"
#include "rp/run/plan.h"

/* The table is sorted and not yet settled. A damaged store is set aside, and the work starts again. */
bool children_validate(const struct plan *plan, const struct validation_settings *settings, const struct cache *cache,
                       struct table *table, struct error *error);
