/* Local filters and assertions (RFC 8416, draft-ietf-sidrops-aspa-slurm). */
#pragma once

#include "rp/base/log.h"
#include "rp/table/table.h"

struct prefix_filter {
	bool has_prefix, has_asn;
	struct prefix prefix;
	uint32_t asn;
};

struct key_filter {
	bool has_ski, has_asn;
	uint8_t ski[KEY_ID_BYTES];
	uint32_t asn;
};

/* What an entry speaks of, for the check that files do not overlap. */
struct slurm_claim {
	enum payload_type type;
	struct prefix prefix; /* for ROAs */
	uint32_t asn;         /* for the others */
	const char *file, *array;
	size_t index;
};

struct slurm {
	struct {
		VECTOR_OF(struct prefix_filter);
	} prefix_filters;
	struct {
		VECTOR_OF(struct key_filter);
	} key_filters;
	struct asns aspa_filters;
	struct table asserted;
	struct {
		VECTOR_OF(struct slurm_claim);
	} claims;
	const char *file; /* being read */
};

/* The paths must outlive it. Free it either way. */
bool slurm_load(struct slurm *slurm, const struct strings *paths, struct error *error);
/* Adds one file's entries to the struct slurm at `target`. */
bool slurm_parse(struct slice text, void *target, struct error *error);
void slurm_free(struct slurm *slurm);

/* On a sorted table that has its rules and is not yet settled. */
void slurm_apply(const struct slurm *slurm, struct table *table);
