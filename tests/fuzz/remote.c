/* The parsers of what repositories send. No signature is checked, so every mutation reaches the decoders. */
#include "rp/base/document.h"
#include "rp/query/describe.h"
#include "rp/validate/authority.h"
#include "rp/validate/result.h"
#include "rrdp/changes.h"
#include "rrdp/notification.h"
#include "tests/fuzz/target.h"

#include <assert.h>

static void object(const char *name, struct slice input)
{
	char file[] = "x.???";
	memcpy(file + 2, name, 3);
	struct arena arena = {0};
	struct decoding decoding = decoding_of(input, &arena);
	struct object decoded;
	struct buffer payload = {0};
	const enum object_type type = object_type_of_name(slice_of(file));
	const bool sound = object_decode(type, &decoding, &decoded);
	assert(sound ? object_type_of_content(input, &arena) == type : decoding.fault.text[0]);
	json_t *document = json_object();
	describe_object(document, &decoded);
	json_decref(document);
	payload_pack(&payload, &decoded);
	if (sound && decoded.type == OBJECT_CERTIFICATE) {
		struct authority *authority = authority_for_anchor(0, buffer_slice(&payload), SLICE(""), 0);
		assert(authority_resources(authority, &arena).of[RESOURCE_AS].count ==
		       decoded.certificate.resources.of[RESOURCE_AS].count);
		authority_release(authority);
	}
	buffer_free(&payload);
	arena_free(&arena);
}

static void notification(struct slice first, struct slice second)
{
	struct notification parsed = {.uri = "https://localhost/notification.xml"};
	struct fault fault = {0};
	struct xml *parser = notification_parser(&parsed);
	if (xml_feed(parser, first, &fault) && xml_feed(parser, second, &fault) &&
	    notification_finish(&parsed, parser, &fault))
		assert(parsed.snapshot.uri);
	xml_free(parser);
	notification_free(&parsed);
}

static void changes(bool delta, struct slice first, struct slice second)
{
	struct batch_writer batch = batch_writer_at(".", 0);
	struct changes parsed = {
	    .uri = "x", .delta = delta, .position = {"abc", {"2"}}, .most_entries = 50, .batch = &batch};
	struct fault fault = {0};
	changes_begin(&parsed);
	if (changes_feed(&parsed, first, &fault))
		changes_feed(&parsed, second, &fault);
	changes_end(&parsed, &fault);
	batch_finish(&batch, false);
}

/* The first byte says which kind of file it is, and where the network splits it. */
static void rrdp(const char *name, struct slice input)
{
	(void)name;
	const uint8_t choice = input.size ? input.data[0] : 0;
	const struct slice text = slice_after(input, 1);
	const size_t split = text.size * choice / UINT8_MAX;
	if (choice % 3 == 0)
		notification(slice_first(text, split), slice_after(text, split));
	else
		changes(choice % 3 == 2, slice_first(text, split), slice_after(text, split));
}

const struct fuzz_target remote_targets[] = {{"cer", object}, {"crl", object}, {"mft", object},
                                             {"roa", object}, {"asa", object}, {"tak", object},
                                             {"gbr", object}, {"rrdp", rrdp},  {0}};
