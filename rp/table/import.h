/* Tables as people save them: our JSON, rpki-client's, Routinator's, or ASPA notation. */
#pragma once

#include "rp/base/log.h"
#include "rp/table/table.h"

/*
 * Before the call, the table's `types` says which payloads are wanted; afterwards, which the text has.
 * Expired entries are kept. `target` is a table; free it either way.
 */
bool table_import(struct slice text, void *target, struct error *error);

/* Add to the table's lists, unsorted. */
bool import_json(struct slice text, struct table *table, struct error *error);
bool import_notation(struct slice text, struct aspa_sources *sources, struct error *error);

/* Sorts an entry's providers. Returns NULL, or what is wrong with it. */
const char *import_check_aspa(struct aspa_source *source);
/* Either alphabet of RFC 4648, with or without padding, and exactly `size` bytes' worth. */
bool import_base64(const char *text, uint8_t *bytes, size_t size);
