/* A table as bytes, between our processes and in the cache. */
#pragma once

#include "rp/table/table.h"

/* On failure the cause is in errno. */
bool table_write(int descriptor, const struct table *table);
/* False, with an empty table, if the bytes are cut short or damaged. */
bool table_read(int descriptor, struct table *table);
bool table_load(const char *path, struct table *table);

void asns_pack(struct buffer *out, const struct asns *asns);
struct asns asns_unpack(struct reader *in);
