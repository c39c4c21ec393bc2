/* Removes what no publication point needs any more. */
#pragma once

#include "rp/store/points.h"

/* Call when a whole run has ended, with the points that it reached. `now` is the real time. */
void store_sweep(struct store *store, struct point_ids *reached, timestamp now);
