/* Turns a directory that holds an rsync module into a batch. */
#pragma once

#include "rp/base/batch.h"
#include "rrdp/policy.h"
#include "rrdp/update.h"

/* Only regular files are read, and no link below `directory` is followed. `module` ends in a slash. */
void tree_sync(const struct fetch_policy *policy, const char *directory, const char *module, struct slice bookmark,
               struct batch_writer *batch, struct update *update);
