#include "output/rtr/pdu.h"

#include "rp/base/bytes.h"

const char *rtr_error_name(unsigned code)
{
	static const char *const names[RTR_ERRORS] = {"Corrupt Data",
	                                              "Internal Error",
	                                              "No Data Available",
	                                              "Invalid Request",
	                                              "Unsupported Protocol Version",
	                                              "Unsupported PDU Type",
	                                              "Withdrawal of Unknown Record",
	                                              "Duplicate Announcement Received",
	                                              "Unexpected Protocol Version",
	                                              "ASPA Provider List Error",
	                                              "Transport Error",
	                                              "Ordering Error",
	                                              "Cache Restart",
	                                              "Cache Shutdown"};
	return code < RTR_ERRORS ? names[code] : "an unknown code";
}

bool pdu_type_exists(uint8_t version, uint8_t type)
{
	if (type == PDU_ROUTER_KEY || type == PDU_ASPA)
		return version >= (type == PDU_ASPA ? 2 : 1);
	return type < PDU_ASPA && type != PDU_IPV4 + 1;
}

/* Returns the room for the body. */
static uint8_t *start_pdu(struct buffer *out, uint8_t version, enum pdu_type type, uint16_t field, size_t body_size)
{
	uint8_t *pdu = buffer_reserve(out, PDU_HEADER_BYTES + body_size);
	put_uint32(pdu, (uint32_t)version << 24 | (uint32_t)type << 16 | field);
	put_uint32(pdu + 4, (uint32_t)(PDU_HEADER_BYTES + body_size));
	out->size += PDU_HEADER_BYTES + body_size;
	return pdu + PDU_HEADER_BYTES;
}

void pdu_append(struct buffer *out, uint8_t version, enum pdu_type type, uint16_t field, const uint32_t *words,
                size_t count)
{
	uint8_t *body = start_pdu(out, version, type, field, 4 * count);
	for (size_t i = 0; i < count; i++)
		put_uint32(body + 4 * i, words[i]);
}

void pdu_append_error(struct buffer *out, uint8_t version, enum rtr_error code, struct slice cause, const char *text)
{
	const struct slice parts[] = {cause, slice_of(text)};
	uint8_t *body = start_pdu(out, version, PDU_ERROR_REPORT, (uint16_t)code, 8 + parts[0].size + parts[1].size);
	for (size_t i = 0; i < COUNT_OF(parts); body += 4 + parts[i++].size) {
		put_uint32(body, (uint32_t)parts[i].size);
		memcpy(body + 4, parts[i].data, parts[i].size);
	}
}

static void append_vrp(struct buffer *out, uint8_t version, const struct vrp *vrp, bool announce)
{
	const bool ipv4 = vrp->prefix.family == FAMILY_IPV4;
	const size_t address_size = ipv4 ? 4 : 16;
	uint8_t *body = start_pdu(out, version, ipv4 ? PDU_IPV4 : PDU_IPV6, 0, 8 + address_size);
	put_uint32(body, (uint32_t)announce << 24 | (uint32_t)vrp->prefix.length << 16 | (uint32_t)vrp->max_length << 8);
	memcpy(body + 4, vrp->prefix.address, address_size);
	put_uint32(body + 4 + address_size, vrp->asn);
}

static int by_lengths_then_origin(const void *first, const void *second)
{
	const struct vrp *a = first, *b = second;
	if (a->max_length != b->max_length)
		return COMPARE(a->max_length, b->max_length);
	return a->prefix.length == b->prefix.length ? COMPARE(a->asn, b->asn) : COMPARE(a->prefix.length, b->prefix.length);
}

/* Announcements descend and withdrawals ascend. Lists ascend by address, so only runs of one address need sorting. */
static void append_vrps(struct buffer *out, uint8_t version, const struct vrps *vrps, enum family family, bool announce)
{
	const size_t ipv4_count = vrps_count_ipv4(vrps);
	const size_t first = family == FAMILY_IPV4 ? 0 : ipv4_count, end = family == FAMILY_IPV4 ? ipv4_count : vrps->count;
	struct vrps run = {0};
	for (size_t step = 0; step <= end - first; step++) {
		const struct vrp *vrp = step < end - first ? &vrps->items[announce ? end - 1 - step : first + step] : NULL;
		if (run.count &&
		    (!vrp || memcmp(vrp->prefix.address, run.items->prefix.address, sizeof vrp->prefix.address) != 0)) {
			if (run.count > 1)
				VECTOR_SORT(&run, by_lengths_then_origin);
			for (size_t i = 0; i < run.count; i++)
				append_vrp(out, version, &run.items[announce ? run.count - 1 - i : i], announce);
			run.count = 0;
		}
		if (vrp)
			VECTOR_PUSH(&run, *vrp);
	}
	VECTOR_FREE(&run);
}

static int by_key_then_number(const void *first, const void *second)
{
	const struct router_key *a = first, *b = second;
	int order = memcmp(a->ski, b->ski, sizeof a->ski);
	if (order == 0)
		order = memcmp(a->key, b->key, sizeof a->key);
	return order ? order : COMPARE(a->asn, b->asn);
}

static void append_keys(struct buffer *out, uint8_t version, const struct router_keys *keys, bool announce)
{
	struct router_keys sorted = {xmemdup(keys->items, keys->count * sizeof *keys->items), keys->count, keys->count};
	VECTOR_SORT(&sorted, by_key_then_number);
	FOR_EACH (key, &sorted) {
		uint8_t *body =
		    start_pdu(out, version, PDU_ROUTER_KEY, announce ? 0x100 : 0, sizeof key->ski + 4 + sizeof key->key);
		memcpy(body, key->ski, sizeof key->ski);
		put_uint32(body + sizeof key->ski, key->asn);
		memcpy(body + sizeof key->ski + 4, key->key, sizeof key->key);
	}
	VECTOR_FREE(&sorted);
}

/* An announcement replaces, so a customer is never withdrawn beside it (section 5.12). */
static void append_aspas(struct buffer *out, uint8_t version, const struct difference *changes)
{
	FOR_EACH (aspa, &changes->added.aspas) {
		uint8_t *body = start_pdu(out, version, PDU_ASPA, 0x100, 4 + 4 * aspa->providers.count);
		put_uint32(body, aspa->customer);
		FOR_EACH (provider, &aspa->providers)
			put_uint32(body += 4, *provider);
	}
	FOR_EACH (aspa, &changes->removed.aspas)
		if (!aspas_find(&changes->added.aspas, aspa->customer))
			pdu_append(out, version, PDU_ASPA, 0, &aspa->customer, 1);
}

void pdu_append_changes(struct buffer *out, uint8_t version, const struct difference *changes)
{
	for (enum family family = FAMILY_IPV4; family < FAMILY_COUNT; family++) {
		append_vrps(out, version, &changes->added.vrps, family, true);
		append_vrps(out, version, &changes->removed.vrps, family, false);
	}
	if (pdu_type_exists(version, PDU_ROUTER_KEY)) {
		append_keys(out, version, &changes->added.keys, true);
		append_keys(out, version, &changes->removed.keys, false);
	}
	if (pdu_type_exists(version, PDU_ASPA))
		append_aspas(out, version, changes);
}
