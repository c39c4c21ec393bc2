#include "rp/path/zone.h"

#include "rp/base/rows.h"

static bool take_community(struct zone *zone, struct row *row, struct slice word)
{
	if (zone->parts)
		return row_fail(row, word, "the community is given twice");
	struct slice rest = word;
	uint64_t part = 0;
	bool sound = true;
	while (sound && rest.size && zone->parts < 3) {
		sound = text_to_number(slice_split(&rest, ':'), UINT32_MAX, &part);
		zone->community[zone->parts++] = (uint32_t)part;
	}
	if (!sound || rest.size || zone->parts < 2 || (zone->parts == 2 && LARGER(zone->community[0], part) > UINT16_MAX))
		return row_fail(row, word, "\"%.*s\" is not a community such as 64496:1, or a large one such as 65536:1:1",
		                SLICE_ARGS(word));
	return row_finish(row);
}

static bool take_row(void *target, struct row *row)
{
	struct zone *zone = target;
	struct slice word = row_word(row);
	const bool community = word_is(word, "community"), extension = word_is(word, "aspa-extension");
	if (community || extension || word_is(word, "member") || word_is(word, "members"))
		word = row_word(row);
	if (slice_is(word, "="))
		word = row_word(row);
	if (community)
		return take_community(zone, row, word);
	if (extension) {
		zone->no_aspa_extension = word_is(word, "no");
		return word_is(word, "no") || word_is(word, "yes") ? row_finish(row) : row_fail(row, word, "write yes or no");
	}
	do {
		uint32_t asn = 0;
		if (!row_asn(row, word, &asn))
			return false;
		VECTOR_PUSH(&zone->members, asn);
	} while ((word = row_word(row)).size);
	return true;
}

bool zone_parse(struct slice text, void *target, struct error *error)
{
	struct zone *zone = target;
	if (!rows_parse(text, take_row, target, error))
		return false;
	asns_normalize(&zone->members);
	return (zone->parts && zone->members.count) ||
	       error_set(error, "a zone needs a line `community A:B` and a line `members ASN...`");
}
