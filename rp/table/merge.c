#include "rp/table/merge.h"

#include <stdio.h>

struct merger {
	const struct merge_rules *rules;
	struct report *report;
	struct aspas aspas;
};

PRINTF_LIKE(4)
static void note(const struct merger *merger, enum fault_code code, uint32_t asn, const char *format, ...)
{
	if (!merger->report)
		return;
	struct fault fault = {0};
	char subject[16];
	va_list arguments;
	va_start(arguments, format);
	fault_raise_v(&fault, code, format, arguments);
	va_end(arguments);
	snprintf(subject, sizeof subject, "AS%u", asn);
	report_finding(merger->report, code, slice_of(subject), SLICE(""), fault.text);
}

static void add_providers(struct aspa *aspa, const struct asns *providers, expiry expires)
{
	FOR_EACH (provider, providers)
		VECTOR_PUSH(&aspa->providers, *provider);
	aspa->expires = SMALLER(aspa->expires, expires);
}

static void settle_providers(struct asns *providers)
{
	asns_normalize(providers);
	if (providers->count > 1 && providers->items[0] == 0)
		memmove(providers->items, providers->items + 1, --providers->count * sizeof *providers->items);
}

/* A shortened list would make good routes Invalid, while no entry leaves them Unknown. */
static void keep_unless_too_large(const struct merger *merger, struct aspas *aspas, struct aspa *aspa)
{
	settle_providers(&aspa->providers);
	const size_t count = aspa->providers.count;
	if (count > merger->rules->max_providers)
		note(merger, FAULT_TOO_MANY_PROVIDERS, aspa->customer, "left out: it has %zu providers, and the limit is %u",
		     count, merger->rules->max_providers);
	if (count && count <= merger->rules->max_providers)
		VECTOR_PUSH(aspas, *aspa);
	else
		VECTOR_FREE(&aspa->providers);
}

/* Unites the signed or the local sources with the entries so far. */
static void unite(struct merger *merger, const struct aspa_sources *sources, bool local)
{
	struct aspas united = {0};
	const struct aspas *old = &merger->aspas;
	for (size_t source = 0, entry = 0; source < sources->count || entry < old->count;) {
		const bool has_entry = entry < old->count && (source == sources->count ||
		                                              old->items[entry].customer <= sources->items[source].customer);
		struct aspa aspa = has_entry ? old->items[entry++] : (struct aspa){sources->items[source].customer, NEVER, {0}};
		if (has_entry && asns_contain(&merger->rules->filtered, aspa.customer)) {
			aspa.providers.count = 0;
			aspa.expires = NEVER;
		}
		/* Signed sources sort first. If they were too many, an assertion alone would be their list cut short. */
		const bool left_out = local && !has_entry && sources->items[source].anchor != ANCHOR_LOCAL &&
		                      !asns_contain(&merger->rules->filtered, aspa.customer);
		for (; source < sources->count && sources->items[source].customer == aspa.customer; source++)
			if ((sources->items[source].anchor == ANCHOR_LOCAL) == local && !left_out)
				add_providers(&aspa, &sources->items[source].providers, sources->items[source].expires);
		keep_unless_too_large(merger, &united, &aspa);
	}
	VECTOR_FREE(&merger->aspas);
	merger->aspas = united;
}

static bool is_inside(const struct confederation *confederation, uint32_t asn)
{
	return asn == confederation->global || asns_contain(&confederation->members, asn);
}

/* A declaration never removes a signed entry, so an addition that would pass the limit is not made. */
static void widen(const struct merger *merger, struct aspa *aspa, uint32_t provider, uint32_t member, uint32_t global)
{
	if (asns_contain(&aspa->providers, provider))
		return;
	const bool full = aspa->providers.count >= merger->rules->max_providers && aspa->providers.items[0] != 0;
	note(merger, FAULT_CONFEDERATION_ADDITION, aspa->customer,
	     "provider AS%u %s, because %s AS%u, a member of confederation AS%u", provider,
	     full ? "does not fit the limit but should be added" : "is added here only",
	     provider == global ? "it lists" : "it is a provider of", member, global);
	if (full)
		return;
	VECTOR_PUSH(&aspa->providers, provider);
	settle_providers(&aspa->providers);
}

static void add_members_providers(const struct merger *merger, const struct confederation *confederation)
{
	struct aspa *global = (struct aspa *)aspas_find(&merger->aspas, confederation->global);
	if (!global) {
		note(merger, FAULT_CONFEDERATION_UNATTESTED, confederation->global,
		     "the confederation has no ASPA under the only number that paths show");
		return;
	}
	FOR_EACH (asn, &confederation->members) {
		const struct aspa *member = aspas_find(&merger->aspas, *asn);
		for (size_t i = 0; member && i < member->providers.count; i++) {
			const uint32_t provider = member->providers.items[i];
			if (provider == 0 || is_inside(confederation, provider))
				continue;
			widen(merger, global, provider, *asn, confederation->global);
			global->expires = SMALLER(global->expires, member->expires);
		}
	}
}

static void add_global_to_customers(const struct merger *merger, const struct confederation *confederation)
{
	FOR_EACH (aspa, &merger->aspas)
		FOR_EACH (member, &confederation->members)
			if (!is_inside(confederation, aspa->customer) && asns_contain(&aspa->providers, *member)) {
				widen(merger, aspa, confederation->global, *member, confederation->global);
				break;
			}
}

struct aspas aspas_merge(const struct aspa_sources *sources, const struct merge_rules *rules, struct report *report)
{
	struct merger merger = {.rules = rules, .report = report};
	unite(&merger, sources, false);
	/* In two passes, so that the order of declarations does not matter when one confederation serves another. */
	FOR_EACH (confederation, &rules->confederations)
		add_members_providers(&merger, confederation);
	FOR_EACH (confederation, &rules->confederations)
		add_global_to_customers(&merger, confederation);
	unite(&merger, sources, true);
	return merger.aspas;
}

struct merge_rules merge_rules_copy(const struct merge_rules *rules)
{
	struct merge_rules copy = {.max_providers = rules->max_providers, .filtered = asns_copy(&rules->filtered)};
	FOR_EACH (confederation, &rules->confederations)
		VECTOR_PUSH(&copy.confederations,
		            (struct confederation){confederation->global, asns_copy(&confederation->members)});
	return copy;
}

void merge_rules_free(struct merge_rules *rules)
{
	FOR_EACH (confederation, &rules->confederations)
		VECTOR_FREE(&confederation->members);
	VECTOR_FREE(&rules->confederations);
	VECTOR_FREE(&rules->filtered);
}
