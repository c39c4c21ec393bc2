/* --user */
#pragma once

#include "rp/run/cache.h"

/* Gives up root for good. A cache directory that is missing or empty becomes the user's first. NULL changes nothing. */
bool user_become(const char *name, const struct cache *cache, struct error *error);
