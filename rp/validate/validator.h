/* The validator process: walks every trust anchor's tree, asking the fetcher for repositories as it finds them. */
#pragma once

#include "rp/table/table.h"
#include "rp/validate/settings.h"

/* The table comes back sorted and not yet settled. `channel` leads to the fetcher, if anything is to be fetched. */
void validator_run(const struct validation_settings *settings, const char *store_directory, const char *spool,
                   int channel, struct table *table);
