/* Applies the time and the settings to a point's result: payloads go to the table, and child CAs to the walk. */
#pragma once

#include "rp/validate/walk.h"

/* The result's head must have been found usable. Fails, having taken nothing, if the CA's budget is spent. */
bool harvest_result(struct worker *worker, struct authority *authority, struct slice result, struct fault *fault);
void harvest_failure(struct worker *worker, const struct authority *authority, const struct fault *fault);
