/* The parsers of what operators type or save. */
#include "asn1/tal.h"
#include "rp/base/text.h"
#include "rp/cli/options.h"
#include "tests/fuzz/target.h"

static void tal(struct buffer *text, struct error *error)
{
	(void)error;
	struct tal parsed;
	tal_decode(buffer_slice(text), &parsed, &(struct fault){0});
	tal_free(&parsed);
}

static void config(struct buffer *text, struct error *error)
{
	const struct invocation invocation = {"serve", FOR_SERVE, (char *const[]){"--config", "/nowhere/x.conf", NULL}};
	struct options options;
	buffer_byte(text, '\n');
	options_read(&invocation, text, &options, error);
	options_free(&options);
}

static void as_text(const char *name, struct slice input)
{
	static const struct {
		const char *name;
		void (*parse)(struct buffer *text, struct error *error);
	} parsers[] = {{"tal", tal}, {"config", config}};
	struct buffer text = {0};
	struct error error;
	buffer_append(&text, input);
	const bool decoded = text_decode(&text, &error);
	for (size_t i = 0; decoded && i < COUNT_OF(parsers); i++)
		if (strcmp(name, parsers[i].name) == 0)
			parsers[i].parse(&text, &error);
	buffer_free(&text);
}

const struct fuzz_target local_targets[] = {{"tal", as_text}, {"config", as_text}, {0}};
