/* A session's serial number, and the changes that led to it. */
#pragma once

#include "rp/base/log.h"
#include "rp/table/difference.h"

struct step {
	timestamp time;
	struct difference changes;
};

struct history {
	uint16_t session;
	uint32_t serial;
	struct {
		VECTOR_OF(struct step);
	} steps; /* the last one leads to `serial` */
	/* The table at `serial` is a saved one, less what had expired at `cut`. */
	struct digest fingerprint;
	timestamp cut;
};

struct history history_begin(void);
/* Takes over the changes, and forgets old steps beyond `most_steps` or LIMIT_HISTORY_PAYLOADS. */
void history_advance(struct history *history, struct difference changes, timestamp time, uint32_t most_steps);
bool history_retains(const struct history *history, uint32_t serial);
/* The net change since a retained serial. */
struct difference history_since(const struct history *history, uint32_t serial);
void history_free(struct history *history);

bool history_save(const struct history *history, const char *path, struct error *error);
/* False, with an empty history, if the file is missing or damaged. */
bool history_load(struct history *history, const char *path);
