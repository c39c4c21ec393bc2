/* Notices a sharp loss of payloads under a trust anchor, and can hold that trust anchor's result back. */
#pragma once

#include "rp/table/table.h"

enum { DROP_NEVER_HELD = 100 };

/*
 * `table` is sorted and not yet settled; `previous` is the settled table of the run before, or empty.
 * Fills in the payload tallies. Where more than `most_percent` would be lost before their time, the trust anchor's old
 * payloads stand in for its new ones until they expire.
 */
void drop_guard(struct table *table, const struct table *previous, uint32_t most_percent);
/* Whether the loss is worth a message even though nothing was held back. */
bool drop_is_large(const struct anchor_report *anchor);
