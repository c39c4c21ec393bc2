/* Applies a batch to one repository, whole or not at all. */
#pragma once

#include "rp/base/batch.h"
#include "rp/base/fault.h"
#include "rp/store/repositories.h"
#include "rrdp/policy.h"

/*
 * Call outside a transaction. The repository must have been saved before; its fields are saved again together with
 * the files, so the bookmark always describes them.
 */
bool store_ingest(struct store *store, struct repository *repository, const struct batch *batch, bool snapshot,
                  const struct fetch_policy *policy, struct fault *fault);
