#include "rp/path/neighbours.h"

#include "rp/base/rows.h"

static bool add_exception(struct neighbour *neighbour, const struct row *row, struct slice word, enum role role)
{
	struct exception exception = {.role = role};
	if (!row_prefix(row, word, &exception.prefix))
		return false;
	FOR_EACH (other, &neighbour->exceptions)
		if (prefix_compare(&other->prefix, &exception.prefix) == 0)
			return other->role == role ||
			       row_fail(row, word, "this prefix already has the role %s", role_names[other->role]);
	VECTOR_PUSH(&neighbour->exceptions, exception);
	return true;
}

static bool take_details(struct neighbour *neighbour, struct row *row, struct slice role_word, enum role role)
{
	bool excepted = false;
	for (struct slice word; (word = row_word(row)).size;) {
		if (word_is(slice_first(word, 5), "name=")) {
			struct row value = {.rest = slice_after(word, 5)};
			free(neighbour->name);
			neighbour->name = slice_to_string(row_word(&value));
		} else if (word_is(slice_first(word, 8), "address=")) {
			struct prefix address;
			if (slice_has(word, '/') || prefix_parse(slice_after(word, 8), &address))
				return row_fail(row, word, "\"%.*s\" is not an IP address", SLICE_ARGS(slice_after(word, 8)));
			VECTOR_PUSH(&neighbour->addresses, address);
		} else if (word_is(word, "transparent")) {
			if (role != ROLE_RS && role != ROLE_RS_CLIENT)
				return row_fail(row, word, "only the roles rs and rs-client can be transparent");
			neighbour->transparent = true;
		} else if (!slice_has(word, '/') && !slice_has(word, '.') && !slice_has(word, ':')) {
			return row_fail(row, word, "\"%.*s\" is not a prefix, \"transparent\", name=TEXT or address=IP",
			                SLICE_ARGS(word));
		} else if (!(excepted = add_exception(neighbour, row, word, role))) {
			return false;
		}
	}
	if (excepted)
		return true;
	if (neighbour->line && neighbour->role != role)
		return row_fail(row, role_word, "line %zu gave it the role %s; for both, write complex or name the prefixes",
		                neighbour->line, role_names[neighbour->role]);
	neighbour->role = role;
	neighbour->line = row->number;
	return true;
}

static bool take_row(void *target, struct row *row)
{
	struct neighbours *neighbours = target;
	const struct slice first = row_word(row), second = row_word(row);
	uint32_t asn = 0;
	enum role role = ROLE_COMPLEX;
	if (word_is(first, "local-as")) {
		const struct slice value = slice_is(second, "=") ? row_word(row) : second;
		if (neighbours->local)
			return row_fail(row, first, "local-as is given twice");
		return row_asn(row, value, &neighbours->local) && row_finish(row);
	}
	if (word_is(first, "originate"))
		return row_prefixes(row, second, &neighbours->originated);
	const bool heading = word_is(second, "role") && !text_to_asn(first, &asn);
	if (heading)
		return true;
	if (!row_asn(row, first, &asn))
		return false;
	if (asn == 0)
		return row_fail(row, first, "AS0 cannot be a neighbour");
	struct error cause;
	if (!role_parse(second, &role, &cause))
		return row_fail(row, second, "the role %s", cause.text);
	struct neighbour *neighbour = MAP_FIND(neighbours, asn);
	if (!neighbour)
		neighbour = MAP_ADD(neighbours, (struct neighbour){.asn = asn, .role = ROLE_COMPLEX});
	return take_details(neighbour, row, second, role);
}

static int longest_first(const void *first, const void *second)
{
	const struct prefix *a = first, *b = second;
	return a->length == b->length ? prefix_compare(a, b) : COMPARE(b->length, a->length);
}

bool neighbours_parse(struct slice text, void *target, struct error *error)
{
	struct neighbours *neighbours = target;
	if (!rows_parse(text, take_row, target, error))
		return false;
	FOR_EACH (neighbour, neighbours)
		VECTOR_SORT(&neighbour->exceptions, longest_first);
	return neighbours->count || error_set(error, "there is no neighbour in it; a line reads like \"AS64500 provider\"");
}

void neighbours_free(struct neighbours *neighbours)
{
	FOR_EACH (neighbour, neighbours) {
		free(neighbour->name);
		VECTOR_FREE(&neighbour->addresses);
		VECTOR_FREE(&neighbour->exceptions);
	}
	VECTOR_FREE(&neighbours->originated);
	MAP_FREE(neighbours);
}

enum role neighbour_role(const struct neighbour *neighbour, const struct prefix *prefix)
{
	FOR_EACH (exception, &neighbour->exceptions)
		if (prefix_covers(&exception->prefix, prefix))
			return exception->role;
	return neighbour->role;
}

bool neighbour_is_ever(const struct neighbour *neighbour, enum role role)
{
	FOR_EACH (exception, &neighbour->exceptions)
		if (exception->role == role)
			return true;
	return neighbour->role == role;
}

enum role role_infer(const struct attestations *attestations, uint32_t local, uint32_t neighbour, bool egress)
{
	const enum hop ours = hop_check(attestations, local, neighbour), theirs = hop_check(attestations, neighbour, local);
	if (!local || (ours == HOP_PROVIDER && theirs == HOP_PROVIDER))
		return ROLE_COMPLEX;
	if (ours == HOP_PROVIDER || theirs == HOP_PROVIDER)
		return ours == HOP_PROVIDER ? ROLE_PROVIDER : ROLE_CUSTOMER;
	return (egress ? theirs : ours) == HOP_NOT_PROVIDER ? ROLE_PEER : ROLE_COMPLEX;
}
